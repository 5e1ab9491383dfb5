"""`cvde`, with a device that is lost for good once there is a file `lost` in its folder."""

import runpy
from pathlib import Path

import pyopencl as cl

launch = cl.enqueue_nd_range_kernel


def launch_unless_lost(*arguments, **options):
    if Path("lost").exists():
        raise cl.RuntimeError("clEnqueueNDRangeKernel failed: OUT_OF_RESOURCES")
    return launch(*arguments, **options)


if __name__ == "__main__":
    cl.enqueue_nd_range_kernel = launch_unless_lost
    runpy.run_module("app.cli", run_name="__main__")
