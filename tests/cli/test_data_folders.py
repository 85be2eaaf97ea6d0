from migabm.data.folder import export_world, read_world


def test_check_lists_every_problem_and_exits_2(cli, world, tmp_path):
    folder = export_world(world, tmp_path / "mine")
    code, out, _ = cli("data", "check", folder)
    assert code == 0 and "ready to run" in out
    for name, row in {"population": "P9,2020,male,0-4,1", "migrants": "2020,P2,P0,male,-1"}.items():
        with (folder / f"{name}.csv").open("a") as file:
            file.write(row)
    code, out, _ = cli("data", "check", folder)
    assert code == 2
    assert "population.csv, row 170: Unknown place 'P9'" in out and "is negative" in out


def test_check_refuses_what_is_not_a_folder(cli, tmp_path):
    code, _, error = cli("data", "check", tmp_path / "absent")
    assert code == 2 and "absent" in error


def test_export_writes_a_folder_that_reads(cli, world, tmp_path):
    code, out, _ = cli("data", "export", export_world(world, tmp_path / "one"), tmp_path / "two")
    assert code == 0
    assert read_world(out.strip()).places.codes == world.places.codes
