"""Sizes far above any real study. Past them, reading stops at once instead of exhausting the machine."""

from shapetrend.errors import InputError

FILE_BYTES = 2**29
ARCHIVE_BYTES = 2**33
OBSERVATIONS = 2_000_000
LANDMARKS = 2_000_000
COORDINATES = 4_000_000_000
VOXELS = 300_000_000
TRIANGLES = 4_000_000


def check_mask_size(path: object, voxels: int, width: int) -> None:
    """For voxels of `width` bytes."""
    if voxels > (limit := min(VOXELS, FILE_BYTES // width)):
        raise InputError(
            f"{path} has {voxels:,} voxels of {8 * width} bits, above the limit of {limit:,}. "
            "Crop the mask to the object, or resample it."
        )


def check_triangles(path: object, triangles: int) -> None:
    if triangles > TRIANGLES:
        raise InputError(f"{path} has {triangles:,} triangles, above the limit of {TRIANGLES:,}. Decimate the mesh.")


def check_file_size(path: object, size: int) -> None:
    if size > FILE_BYTES:
        raise InputError(
            f"{path} holds {size >> 20:,} MiB, above the limit of {FILE_BYTES >> 20:,} MiB a file. "
            "Save a file a visit and list them in a manifest, or decimate the mesh."
        )


def check_archive_size(path: object, files: int, size: int) -> None:
    if size > ARCHIVE_BYTES or files > OBSERVATIONS:
        raise InputError(
            f"{path} unpacks to {size >> 20:,} MiB in {files:,} files, above the limit of {ARCHIVE_BYTES >> 20:,} MiB "
            f"or {OBSERVATIONS:,} files. Unpack it yourself."
        )


def check_observations_so_far(path: object, observations: int) -> None:
    """For a reader that counts as it goes."""
    if observations > OBSERVATIONS:
        raise InputError(f"{path} has more observations than the limit of {OBSERVATIONS:,}. Split the study.")


def check_study_size(path: object, observations: int, landmarks: int, axes: int) -> None:
    sizes = {
        "observations": (observations, OBSERVATIONS),
        "landmarks": (landmarks, LANDMARKS),
        "coordinates in all": (observations * landmarks * axes, COORDINATES),
    }
    for name, (size, limit) in sizes.items():
        if size > limit:
            raise InputError(
                f"{path} has {size:,} {name}, above the limit of {limit:,}. Split the study or use fewer points."
            )
