from lims.formats.iso import *  # noqa: F403
