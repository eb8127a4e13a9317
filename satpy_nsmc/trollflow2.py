"""Workers for trollflow2's product lists, such as those in ``etc/trollflow2``."""

import logging
from typing import Any

from trollflow2.dict_tools import get_config_value
from trollflow2.plugins import GLOBAL_RESAMPLER_DEFAULTS, RESAMPLER_DEFAULT_OPTIONS, AbortProcessing
from trollflow2.plugins import resample as usual_resample

from satpy_nsmc import resampling
from satpy_nsmc.core.bbox import NoOverlapError
from satpy_nsmc.core.output import safe_name
from satpy_nsmc.formats.awx.platforms import abbreviation

logger = logging.getLogger(__name__)

Job = dict[str, Any]


def describe_scene(job: Job) -> None:
    """Take the times, satellite and sensor from the files, for names and checks. It follows ``create_scene``.

    A message has them from a file's name, if at all, and many AWX names are in Beijing time.
    """
    scene, metadata = job["scene"], job["input_mda"]
    metadata |= {"start_time": scene.start_time, "end_time": scene.end_time}
    if first := next(iter(scene.available_dataset_ids()), None):
        scene.load([first])
        metadata["platform_name"] = safe_name(scene[first].attrs["platform_name"])
        metadata["awx_satellite"] = abbreviation(metadata["platform_name"])
        del scene[first]
    metadata["sensor"] = "-".join(map(safe_name, sorted(scene.sensor_names)))


def keep_available(job: Job) -> None:
    """Drop the products that the files cannot make, such as ``overview`` from a slot without its visible channel."""
    scene, areas = job["scene"], job["product_list"]["product_list"]["areas"]
    available = {*scene.available_dataset_names(), *scene.available_composite_names()}
    for name, area in areas.items():
        kept = {}
        for product, settings in area["products"].items():
            several = isinstance(product, tuple)
            if own := tuple(each for each in (product if several else [product]) if each in available):
                kept[own if several else product] = settings
            else:
                logger.info("Leaving out %s, which the files cannot make", product)
        areas[name] = {**area, "products": kept}
    if not any(area["products"] for area in areas.values()):
        raise AbortProcessing("The files can make none of the products")


def resample(job: Job) -> None:
    """Resample with :func:`satpy_nsmc.resampling.resample`. The standard areas need no ``SATPY_CONFIG_PATH``."""
    settings = job["product_list"]["product_list"]
    scenes: dict[str, Any] = {}
    for name, area in list(settings["areas"].items()):
        if name == "None":
            own = {**job, "product_list": {**job["product_list"], "product_list": {**settings, "areas": {name: area}}}}
            usual_resample(own)
            scenes |= own["resampled_scenes"]
            continue
        try:
            scenes[name] = resampling.resample(job["scene"], name, **_resampling_options(job["product_list"], name))
        except NoOverlapError as error:  # The pass misses this area, and may cover the next.
            logger.warning("Leaving out %s: %s", name, error)
            del settings["areas"][name]
    job["resampled_scenes"] = scenes


def _resampling_options(product_list: dict[str, Any], area: str) -> dict[str, Any]:
    """Collect the keys that the list sets for an area: in the area itself, above it, or under ``common``."""
    path = f"/product_list/areas/{area}"
    resampler = get_config_value(product_list, path, "resampler")
    keys = {"resampler", "reduce_data"}
    if not str(resampler).startswith("bucket_"):  # These refuse a radius, which may be meant for another area.
        keys.update(RESAMPLER_DEFAULT_OPTIONS.get(resampler, GLOBAL_RESAMPLER_DEFAULTS))
    options = {key: get_config_value(product_list, path, key) for key in keys}
    return {key: value for key, value in options.items() if value is not None}
