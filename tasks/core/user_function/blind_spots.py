"""Inputs of a function that cannot be tracked, recognised by the names in its code."""

from collections.abc import Collection

_LIBRARIES = {
    "start other processes": {"joblib", "multiprocessing", "subprocess"},
    "use the network": {"httpx", "requests", "socket", "urllib"},
    "read files through compiled code": {
        "cv2",
        "duckdb",
        "h5py",
        "lightgbm",
        "netCDF4",
        "onnxruntime",
        "polars",
        "pyarrow",
        "safetensors",
        "tensorflow",
        "xgboost",
    },
}
_FUNCTIONS = {
    "read environment variables": {"environ", "getenv"},
    "ask whether a file exists": {"exists", "is_file", "isfile"},
    "start other processes": {"ProcessPoolExecutor", "popen"},
    "read files through compiled code": {"open_dataset", "read_hdf", "read_parquet"},
}


def library_mark(module: str) -> str:
    """The entry for a library in a set of names that code uses. It cannot be a variable's name."""
    return f"import {module.partition('.')[0]}"


def blind_spots(names: Collection[str]) -> list[str]:
    """Phrases such as "start other processes (subprocess)", for code that uses these names."""
    phrases = []
    for habit in _FUNCTIONS | _LIBRARIES:
        signs = [name for name in _FUNCTIONS.get(habit, ()) if name in names]
        signs += [name for name in _LIBRARIES.get(habit, ()) if library_mark(name) in names]
        if signs:
            phrases.append(f"{habit} ({', '.join(sorted(signs))})")
    return phrases
