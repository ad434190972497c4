// Counts for activity.py. TOGGLING, READING and WRITING list the nodes that gather the probes.
#include <iterator>

static uint64_t activity[4], settled[std::size(TOGGLING)];

static void count_activity(const std::vector<Node> &nodes) {
    activity[0]++;
    for (size_t k = 0; k < std::size(TOGGLING); k++) {
        activity[1] += __builtin_popcountll(nodes[TOGGLING[k]].in ^ settled[k]);
        settled[k] = nodes[TOGGLING[k]].in;
    }
    for (uint32_t n : READING) activity[2] += __builtin_popcountll(nodes[n].in);
    for (uint32_t n : WRITING) activity[3] += __builtin_popcountll(nodes[n].in);
}

// Gives the clocks, toggles, reads and writes so far, and starts again from 0.
#ifdef _WIN32
extern "C" __declspec(dllexport)
#else
extern "C" __attribute__((visibility("default")))
#endif
void ecgate_activity(uint64_t *counts) {
    for (size_t k = 0; k < std::size(activity); k++) {
        counts[k] = activity[k];
        activity[k] = 0;
    }
}
