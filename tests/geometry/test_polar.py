import runpy

from numba.core import caching

from shapetrend.geometry import polar


def test_the_kernel_loads_where_numba_can_keep_no_cache(monkeypatch):
    monkeypatch.setattr(caching.CacheImpl, "_locator_classes", [])
    assert runpy.run_path(polar.__file__)["polar_factors"].stats.cache_path is None
