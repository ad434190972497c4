// The clock loop of the compiled engine. The same core runs under Verilator or CXXRTL, and a
// board's netlist as gates.
#include <cstddef>
#include <cstdint>

#ifdef ECGATE_EVENTS
#include "events.h"
#elif defined ECGATE_CXXRTL
#include "core.cpp"

struct Design {
    cxxrtl_design::p_harness top;

    void offer(bool valid, uint32_t word) {
        top.p_offered.set(valid);
        top.p_offer.set(word);
    }
    void tick() {
        top.p_clk.set(false);
        top.step();
        top.p_clk.set(true);
        top.step();
    }
    bool took() { return top.p_took.get<bool>(); }
    bool gave() { return top.p_gave.get<bool>(); }
    uint32_t gift() { return top.p_gift.get<uint32_t>(); }
};
#else
#include "Vharness.h"

// What Vharness::eval() calls amid its bookkeeping for threads, which costs half as much as a core.
void Vharness___024root___eval(Vharness___024root *);

struct Design {
    VerilatedContext context;
    Vharness top;

    Design() : top(single_threaded(context)) { top.eval(); }
    static VerilatedContext *single_threaded(VerilatedContext &context) {
        context.threads(1);
        return &context;
    }
    void offer(bool valid, uint32_t word) {
        top.offered = valid;
        top.offer = word;
    }
    void tick() {
        top.clk = 0;
        Vharness___024root___eval(top.rootp);
        top.clk = 1;
        Vharness___024root___eval(top.rootp);
    }
    bool took() { return top.took; }
    bool gave() { return top.gave; }
    uint32_t gift() { return top.gift; }
};
#endif

struct Progress {
    uint64_t taken, given, clocks, quiet;
};

#ifdef _WIN32
#define EXPORT extern "C" __declspec(dllexport)
#else
#define EXPORT extern "C" __attribute__((visibility("default")))
#endif

EXPORT Design *ecgate_open() { return new Design(); }

EXPORT void ecgate_close(Design *design) { delete design; }

// Offers `count` words and collects what comes out. Returns when they are all taken (with `drain`,
// never for that reason), when `out` is full, or after `patience` clocks in which nothing moved.
EXPORT void ecgate_run(Design *design, const uint32_t *in, uint64_t count, uint32_t *out,
                       uint64_t room, uint64_t patience, int drain, Progress *progress) {
    Progress p = {0, 0, 0, 0};
    while ((drain || p.taken < count) && p.given < room && p.quiet < patience) {
        const bool more = p.taken < count;
        design->offer(more, more ? in[p.taken] : 0);
        design->tick();
        p.clocks++;
        p.quiet++;
        if (design->took()) {
            p.taken++;
            p.quiet = 0;
        }
        if (design->gave()) {
            out[p.given++] = design->gift();
            p.quiet = 0;
        }
    }
    *progress = p;
}
