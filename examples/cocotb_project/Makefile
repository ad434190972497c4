# An ordinary cocotb project. `uv run make` exports the core and tests it; WAVES=1 adds a waveform.
SIM ?= icarus
TOPLEVEL_LANG = verilog
VERILOG_SOURCES = $(CURDIR)/rtl/ecgate_pantompkins.v
COCOTB_TOPLEVEL = ecgate_pantompkins
COCOTB_TEST_MODULES = test_pantompkins

# Without this, cocotb rewrites the assertions of NumPy, SciPy and Numba too, which is slow.
export COCOTB_REWRITE_ASSERTION_FILES = test_*.py

include $(shell cocotb-config --makefiles)/Makefile.sim

$(CURDIR)/rtl/ecgate_pantompkins.v:
	ecgate export pantompkins --out rtl
