# A filter of your own against ecgate's model. `uv run make` passes, and `uv run make ROUNDS=0`,
# whose notch cuts where it should round, shows what a failure looks like.
ROUNDS ?= 1

SIM = icarus
TOPLEVEL_LANG = verilog
VERILOG_SOURCES = $(CURDIR)/my_filter.v
COCOTB_TOPLEVEL = my_filter
COCOTB_TEST_MODULES = test_my_filter
COMPILE_ARGS += -Pmy_filter.ROUNDS=$(ROUNDS)
SIM_BUILD = sim_build/rounds$(ROUNDS)
export COCOTB_REWRITE_ASSERTION_FILES = test_*.py

include $(shell cocotb-config --makefiles)/Makefile.sim
