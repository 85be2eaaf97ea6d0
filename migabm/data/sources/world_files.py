"""Which source files each built-in world needs."""

from migabm.data.sources.pinned import files_in

STARTER = "starter"

START_YEARS = {
    "un2019": range(1990, 2021, 5),
    "un2024": range(1990, 2021, 5),
    "un2025": range(1990, 2026, 5),
    STARTER: range(2020, 2026, 5),
}
"""By world, known without building it."""

_COMMON = (
    *files_in("ssp_2013", "ssp_2024", "pwt", "ilo_2020", "worldbank"),
    *(name for name in files_in("wcde_v2") if name.endswith("/tfr.csv")),
    "ilo_eapep/participation_by_age_female.csv",
    "ilo_eapep/participation_by_age_male.csv",
    "un_ims2019/migrants_by_age_and_sex_total.csv",
)
_COMMON_TABLES = {
    "pairs": files_in("cepii"),
    "coordinates": ("cepii/geo_cepii.xls",),
    "flows": ("abel_cohen_v6/abelCohen2019flowsv6_flowdt.csv",),
    "refugees": files_in("unhcr"),
    "employment": ("pwt/pwt10.01.rda",),
    "education": tuple(name for name in files_in("wcde_v2") if name.endswith("/pop-edattain.csv")),
    "skills": ("changom_docquier2025/Movers_IER.csv",),
    "wages": ("changom_docquier2025/Location_charac_IER.csv",),
    "early_stocks": files_in("worldbank_gbm"),
}
_NET_2019, _NET_2024 = "wpp2019/migration.txt", "wpp2024/migprojAge5dt.rda"
_WPP_2024 = (
    *(name for name in files_in("wpp2024") if not name.startswith("wpp2024/mig")),
    "un_ims2020/stocks.rda",
    "wpp2019/UNlocations.txt",
    "wpp2019/tfr.txt",
    *_COMMON,
)

CORE_FILES: dict[str, tuple[str, ...]] = {
    "un2019": (
        *(name for name in files_in("wpp2019") if name != _NET_2019),
        "un_ims2019/migrants_by_origin_and_destination_female.csv",
        "un_ims2019/migrants_by_origin_and_destination_male.csv",
        *_COMMON,
    ),
    "un2024": _WPP_2024,
    "un2025": (*files_in("un_ims2024", "worldbank_gbm"), *_WPP_2024),
    STARTER: (),
}
"""By world, the files without which it cannot be built."""

TABLE_FILES: dict[str, dict[str, tuple[str, ...]]] = {
    "un2019": {**_COMMON_TABLES, "net_migration": (_NET_2019,)},
    "un2024": {**_COMMON_TABLES, "net_migration": (_NET_2019, _NET_2024)},
    "un2025": {
        **_COMMON_TABLES,
        "net_migration": ("wpp2024/migration.txt", _NET_2024),
        "net_migration_intervals": tuple(name for name in files_in("wpp2024") if "migrationproj" in name),
        "inflows": ("oecd/inflows_total.csv",),
        "inflows_by_origin": ("oecd/by_origin_2000_2012.csv.zip",),
        "recent_flows": files_in("gaskin_abel"),
        "participation_by_birth": ("oecd/participation_by_nativity.csv",),
        "attainment": tuple(name for name in files_in("wcde_v2") if "/by_age/" in name),
        "skills_by_year": ("changom_docquier2025/data_gravity.dta",),
        "age_profiles": files_in("nta"),
        "remittances": files_in("knomad"),
    },
    STARTER: {"pairs": (), "coordinates": (), "net_migration": ()},
}
"""By world and optional table, the files that are read only when that table is."""

DISPENSABLE_TABLES = (
    "recent_flows",
    "inflows_by_origin",
    "attainment",
    "skills_by_year",
    "age_profiles",
    "remittances",
)
"""A world does without these if their files are missing, since earlier versions did not fetch them."""


def files_of(world: str) -> tuple[str, ...]:
    """Every file that a built-in world or one of its tables reads.

    Those of `un2025` make `un2024` the default world, so they include its tables' files too.
    """
    optional = (name for names in TABLE_FILES[world].values() for name in names)
    older = files_of("un2024") if world == "un2025" else ()
    return tuple(dict.fromkeys((*CORE_FILES[world], *optional, *older)))
