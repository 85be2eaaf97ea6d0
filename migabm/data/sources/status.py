"""Which source files are on this machine."""

from typing import Literal

from migabm.data.sources.pinned import Source, catalogue, data_folder, missing
from migabm.data.sources.world_files import CORE_FILES, START_YEARS, files_of
from migabm.data.worlds.built_in import default_world

State = Literal["present", "missing", "damaged"]
_PRESENT = START_YEARS["un2025"][-1]


def source_status() -> dict[Source, State]:
    """Every source file, and whether it is in the data folder with the right checksum."""
    absent = set(missing(catalogue()))
    return {
        source: "missing" if name in absent else "present" if source.matches(source.path) else "damaged"
        for name, source in catalogue().items()
    }


def describe_sources() -> str:
    """Each dataset with its state and credit, then which worlds can be used."""
    states = source_status()
    lines = []
    for dataset in dict.fromkeys(source.dataset for source in states):
        own = {source: state for source, state in states.items() if source.dataset == dataset}
        present = list(own.values()).count("present")
        lines += [
            f"{dataset.name}: {dataset.title} ({present} of {len(own)} files present)",
            f"  Publisher: {dataset.publisher}",
            f"  Licence:   {dataset.licence}",
            f"  Cite as:   {dataset.citation}",
        ]
        lines += [
            f"  {state.title() + ':':<10} {source.name}"
            for source, state in own.items()
            if state != "present"
        ]
        lines.append("")
    lines.append(f"Data folder: {data_folder()}")
    lacking = {source.name: source.size for source, state in states.items() if state != "present"}
    for world, core in CORE_FILES.items():
        sizes = [lacking[name] for name in files_of(world) if name in lacking]
        state = (
            "not ready" if lacking.keys() & core else "ready but for optional tables" if sizes else "ready"
        )
        cure = f"; run `migabm data fetch {world}` ({sum(sizes) / 1e6:.1f} MB)" if sizes else ""
        lines.append(f"{world}: {state}{cure}")
    lines.append(f"A scenario that names no world gets {default_world()}.")
    if (latest := default_world(_PRESENT)) != default_world():
        lines.append(f"One that starts in {_PRESENT} gets {latest}.")
    return "\n".join(lines)
