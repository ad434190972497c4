// The main loop of bench.v under Verilator. cocotb's own looks for Python's wishes at every edge,
// which takes most of the time. This one does so only when the bench's `wake` changes.
#include "Vtop.h"
#include "verilated_vpi.h"
#if TRACES
#include "verilated_vcd_c.h"
#endif

extern "C" void vlog_startup_routines_bootstrap();

static void let_python_run(Vtop &top) {
    VerilatedVpi::callTimedCbs();
    do {
        VerilatedVpi::clearEvalNeeded();
        while (VerilatedVpi::callValueCbs()) {
        }
        VerilatedVpi::callCbs(cbReadWriteSynch);
        VerilatedVpi::doInertialPuts();
        top.eval_step();
    } while (VerilatedVpi::evalNeeded());
    VerilatedVpi::callCbs(cbReadOnlySynch);
}

int main(int argc, char **argv) {
    VerilatedContext &context = *Verilated::defaultContextp();
    context.commandArgs(argc, argv);
    context.threads(1);
    context.fatalOnVpiError(false);
    context.traceEverOn(TRACES);
    Vtop top("");
    top.clk = 0;
    top.eval_step();
#if TRACES
    VerilatedVcdC waves;
    top.trace(&waves, 99);
    waves.open("waves.vcd");
#endif

    vlog_startup_routines_bootstrap();
    VerilatedVpi::callCbs(cbStartOfSimulation);
    for (let_python_run(top); !context.gotFinish(); let_python_run(top)) {
        for (const bool awake = top.wake; top.wake == awake;) {
            context.timeInc(5);
            top.clk = !top.clk;
            top.eval_step();
#if TRACES
            if (top.tracing) waves.dump(context.time());
#endif
        }
    }
    VerilatedVpi::callCbs(cbEndOfSimulation);
    top.final();
}
