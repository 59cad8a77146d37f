"""The public data sets: where each is pinned, and the user's cache of them."""

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

CACHE_VARIABLE, MIRROR_VARIABLE = "LNAT_DATA", "LNAT_DATA_MIRROR"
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

    def is_cached(self) -> bool:
        """Whether the cache holds exactly this file."""
        copy = cache() / self.name
        return copy.is_file() and hashlib.sha256(copy.read_bytes()).hexdigest() == self.sha256


@dataclass(frozen=True)
class DataSet:
    """Files at one commit of a GitHub repository. One with no `files` has to be cloned."""

    holds: str
    credit: str
    repository: str
    commit: str
    files: tuple[File, ...] = ()

    @property
    def clone(self) -> Path:
        """Where a clone of the repository is looked for."""
        return cache() / self.repository.partition("/")[2]

    def is_cached(self) -> bool:
        """Whether all of it is in the cache."""
        return all(file.is_cached() for file in self.files) if self.files else self.clone.is_dir()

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
        import pooch

        if not self.files:
            if not self.is_cached():
                raise FileNotFoundError(self.how_to_clone())
            return [self.clone]
        for file in self.files:
            copy = cache() / file.name
            try:
                pooch.retrieve(self.address(file), f"sha256:{file.sha256}", copy.name, copy.parent)
            except (OSError, ValueError) as error:
                steps = "; ".join(
                    f'save {self.address(each)} as "{cache() / each.name}"'
                    for each in self.files
                    if not each.is_cached()
                )
                raise OSError(
                    f"Could not fetch {file.name}: {_reason(error)}. To do it by hand, {steps}."
                ) from error
        return [cache() / file.name for file in self.files]


def _reason(error: Exception) -> str:
    import requests

    if isinstance(error, requests.HTTPError) and error.response is not None:
        return f"the server answered {error.response.status_code}"
    if isinstance(error, requests.ConnectionError | requests.Timeout):
        return "there is no connection to the server"
    if str(error).startswith("SHA256"):
        return "what the server sent does not have the pinned SHA-256, and was thrown away"
    return str(error).rstrip(".")


def _vn2(name: str, sha256: str) -> File:
    return File(f"vn2/{name}", f"Data/{name}", sha256)


_SPDF = "de Haan (2021)", "danieldehaan96/spdf", "e0fa6cede0aa27d029fd853950ce14025e62d7db"
DATA_SETS = {
    "yaz": DataSet(
        "A restaurant's daily demand, with weather",
        "The ddop developers (BSD-3)",
        "d3group/ddop",
        "fad8f7f319ad1afb96fe7962cd146cb423d178be",
        (
            File(
                "yaz.csv",
                "ddop/datasets/data/yaz_target.csv",
                "961f9202379aacb941ccc480a9ca33d56682646518a70a78e6bdf361e306b657",
            ),
            File(
                "yaz_features.csv",
                "ddop/datasets/data/yaz_data.csv",
                "fc857e32e4338817a7c184d157cd884f63866347d2efc02dd96c8cd2877d75d9",
            ),
        ),
    ),
    "bank_calls": DataSet(
        "A bank's calls, every five minutes",
        "Weinberg, Brown and Stroud (2007)",
        "vincentarelbundock/Rdatasets",
        "1dcc2bf5f955cc1224a3e1307256e1fe86b68dae",
        (
            File(
                "bank_calls.csv",
                "csv/fpp3/bank_calls.csv",
                "6e430180c3fa8a284e38b8367e9a7d6dae4921ca1b184cbaba7aae9b07a8f9a5",
            ),
        ),
    ),
    "carparts": DataSet(
        "Monthly sales of 2,674 car parts",
        "Hyndman, Koehler, Ord and Snyder (2008)",
        "brunoklein99/deepar",
        "c4aa7ac8c14e5ca187ee572a1a85a3279c990cbc",
        (
            File(
                "carparts.csv",
                "data/carparts.csv",
                "30a057a3994a63c58256581a065c82444d95bdaae390a1a0c8820aeb8ef8e339",
            ),
        ),
    ),
    "raf": DataSet(
        "Monthly demand for 5,000 air force parts",
        *_SPDF,
        (
            File(
                "raf.xls",
                "RAF data - 7 years demand  - 5000 items.xls",
                "1165f2d54759bf7661becc39a2e80265626b59965c61f2ad8ad12a3d7940cf09",
            ),
        ),
    ),
    "man": DataSet(
        "A manufacturer's weekly demand, 3,451 parts",
        *_SPDF,
        (
            File(
                "man.xlsx",
                "manufacturing_dataset.xlsx",
                "fa80798ece47c5835c473ac3e8f7d30cff267aaa2d26329e48ae2afa78ef0b7d",
            ),
        ),
    ),
    "vn2": DataSet(
        "The VN2 contest: 599 weekly retail series",
        "Vandeput (2025; CC BY 4.0)",
        "teodor-georgiev/vn2-opus",
        "44694f491377c2316bf9bf2361550bd171917498",
        (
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
        "One-item instances, synthetic and real",
        "InventoryBench's authors (MIT)",
        "TianyiPeng/InventoryBench",
        "62b1f1162f19a41d428d47c6cd4ca431f098f6f3",
    ),
}


def holding(files: list[str]) -> list[str]:
    """The names of the data sets that hold any of these files."""
    return [name for name, each in DATA_SETS.items() if any(f.name in files for f in each.files)]
