"""The public data sets, and the user's cache of them.

Each file is pinned by a commit on GitHub and by its SHA-256.
"""

import os
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

from lnat.comparing.downloading import TRIES, TransientFailure, download, has_checksum

# Environment variables that move the cache, and that give another address to fetch from.
CACHE_VARIABLE = "LNAT_DATA"
MIRROR_VARIABLE = "LNAT_DATA_MIRROR"
_GITHUB = "https://raw.githubusercontent.com"


def cache() -> Path:
    """The folder that fetched files go to. It need not exist yet."""
    import pooch

    return Path(os.environ.get(CACHE_VARIABLE) or pooch.os_cache("lnat-gym")).expanduser()


@dataclass(frozen=True)
class File:
    """A file's `name` in the cache, its `path` in its repository, and its checksum."""

    name: str
    path: str
    sha256: str

    @property
    def cached_path(self) -> Path:
        """Where the cache keeps it."""
        return cache() / self.name

    def is_cached(self) -> bool:
        """Whether the cache holds exactly this file."""
        return has_checksum(self.cached_path, self.sha256)


@dataclass(frozen=True)
class DataSet:
    """Files at one commit of a GitHub repository.

    Attributes:
        holds: What the data is, for `lnat data` to show.
        credit: Whose it is.
        repository: The repository, as "owner/name".
        commit: The commit that the files are taken from.
        files: What to fetch. A data set with none is kept in Git LFS, and the user clones it.
    """

    holds: str
    credit: str
    repository: str
    commit: str
    files: tuple[File, ...] = ()

    @property
    def clone(self) -> Path:
        """Where a clone of the repository is looked for."""
        _owner, name = self.repository.split("/")
        return cache() / name

    def is_cached(self) -> bool:
        """Whether all of it is in the cache."""
        if not self.files:
            return self.clone.is_dir()
        return all(file.is_cached() for file in self.files)

    def address(self, file: File) -> str:
        """Where one of its files is fetched from."""
        base = (os.environ.get(MIRROR_VARIABLE) or _GITHUB).rstrip("/")
        return f"{base}/{self.repository}/{self.commit}/{quote(file.path)}"

    def how_to_clone(self) -> str:
        """The commands that put it in the cache."""
        return (
            f"{self.clone.name} is kept in Git LFS, so it has to be cloned. Install Git LFS, then "
            f'run: git clone https://github.com/{self.repository} "{self.clone}" && git -C '
            f'"{self.clone}" checkout {self.commit} ; or pass --data with a clone of your own.'
        )

    def fetch(self) -> list[Path]:
        """Download what the cache lacks, and return where everything is."""
        if not self.files:
            if not self.is_cached():
                raise FileNotFoundError(self.how_to_clone())
            return [self.clone]
        for file in self.files:
            try:
                download(self.address(file), file.cached_path, file.sha256)
            except TransientFailure as error:
                raise OSError(
                    f"Could not fetch {file.name} in {TRIES} tries: {error}. Run the command again "
                    f"later, or set {MIRROR_VARIABLE} to another address. "
                    f"To do it by hand, {self._how_to_save()}."
                ) from error
            except OSError as error:
                raise OSError(
                    f"Could not fetch {file.name}: {str(error).rstrip('.')}. "
                    f"To do it by hand, {self._how_to_save()}."
                ) from error
        return [file.cached_path for file in self.files]

    def _how_to_save(self) -> str:
        missing = [file for file in self.files if not file.is_cached()]
        return "; ".join(f'save {self.address(file)} as "{file.cached_path}"' for file in missing)


def _vn2(name: str, sha256: str) -> File:
    return File(name=f"vn2/{name}", path=f"Data/{name}", sha256=sha256)


DATA_SETS = {
    "yaz": DataSet(
        holds="A restaurant's daily demand, with weather",
        credit="The ddop developers (BSD-3)",
        repository="d3group/ddop",
        commit="fad8f7f319ad1afb96fe7962cd146cb423d178be",
        files=(
            File(
                name="yaz.csv",
                path="ddop/datasets/data/yaz_target.csv",
                sha256="961f9202379aacb941ccc480a9ca33d56682646518a70a78e6bdf361e306b657",
            ),
            File(
                name="yaz_features.csv",
                path="ddop/datasets/data/yaz_data.csv",
                sha256="fc857e32e4338817a7c184d157cd884f63866347d2efc02dd96c8cd2877d75d9",
            ),
        ),
    ),
    "bank_calls": DataSet(
        holds="A bank's calls, every five minutes",
        credit="Weinberg, Brown and Stroud (2007)",
        repository="vincentarelbundock/Rdatasets",
        commit="1dcc2bf5f955cc1224a3e1307256e1fe86b68dae",
        files=(
            File(
                name="bank_calls.csv",
                path="csv/fpp3/bank_calls.csv",
                sha256="6e430180c3fa8a284e38b8367e9a7d6dae4921ca1b184cbaba7aae9b07a8f9a5",
            ),
        ),
    ),
    "carparts": DataSet(
        holds="Monthly sales of 2,674 car parts",
        credit="Hyndman, Koehler, Ord and Snyder (2008)",
        repository="brunoklein99/deepar",
        commit="c4aa7ac8c14e5ca187ee572a1a85a3279c990cbc",
        files=(
            File(
                name="carparts.csv",
                path="data/carparts.csv",
                sha256="30a057a3994a63c58256581a065c82444d95bdaae390a1a0c8820aeb8ef8e339",
            ),
        ),
    ),
    "raf": DataSet(
        holds="Monthly demand for 5,000 air force parts",
        credit="de Haan (2021)",
        repository="danieldehaan96/spdf",
        commit="e0fa6cede0aa27d029fd853950ce14025e62d7db",
        files=(
            File(
                name="raf.xls",
                path="RAF data - 7 years demand  - 5000 items.xls",
                sha256="1165f2d54759bf7661becc39a2e80265626b59965c61f2ad8ad12a3d7940cf09",
            ),
        ),
    ),
    "man": DataSet(
        holds="A manufacturer's weekly demand, 3,451 parts",
        credit="de Haan (2021)",
        repository="danieldehaan96/spdf",
        commit="e0fa6cede0aa27d029fd853950ce14025e62d7db",
        files=(
            File(
                name="man.xlsx",
                path="manufacturing_dataset.xlsx",
                sha256="fa80798ece47c5835c473ac3e8f7d30cff267aaa2d26329e48ae2afa78ef0b7d",
            ),
        ),
    ),
    "vn2": DataSet(
        holds="The VN2 contest: 599 weekly retail series",
        credit="Vandeput (2025; CC BY 4.0)",
        repository="teodor-georgiev/vn2-opus",
        commit="44694f491377c2316bf9bf2361550bd171917498",
        files=(
            _vn2(
                "Week 0 - 2024-04-08 - Sales.csv",
                "f4efc978498832f47d596b7242f79a297b3ad711c23cc55e75ac17cdbb472561",
            ),
            _vn2(
                "Week 0 - 2024-04-08 - Initial State.csv",
                "b561e17a956d559a7b966fd08fee954d55be52032670e7acaef5f2e3beefbba2",
            ),
            _vn2(
                "Week 0 - In Stock.csv",
                "28e8334173ccdfc82f21637acfeb459e1cf4d6510fe45885415579fbce4ae41e",
            ),
            _vn2(
                "Week 0 - Master.csv",
                "c76450944d995efd38623b7d7f31e87ed2e7f30aee312af68a106c00a89f8bb1",
            ),
            _vn2(
                "Week 8 - 2024-06-03 - Sales.csv",
                "4317c9deb19e568fa01ae0459156b73d217c3f94f355eb084a71c027de7af934",
            ),
        ),
    ),
    "inventorybench": DataSet(
        holds="One-item instances, synthetic and real",
        credit="InventoryBench's authors (MIT)",
        repository="TianyiPeng/InventoryBench",
        commit="62b1f1162f19a41d428d47c6cd4ca431f098f6f3",
    ),
}


def holding(file_names: list[str]) -> list[str]:
    """The names of the data sets that hold any of these files."""
    return [
        name
        for name, data_set in DATA_SETS.items()
        if any(file.name in file_names for file in data_set.files)
    ]
