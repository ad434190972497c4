// A flat circuit on one clock, as a Design for loop.cpp. Only nodes whose inputs changed are visited.
#include <vector>

enum Kind : uint8_t { TABLE, PRODUCT, READ, FLOP, PORT };

// A node's inputs are gathered in one word, and so are its outputs.
struct Node {
    uint64_t in, value;
    uint32_t first_net;
    uint8_t width;
    Kind kind;
    uint64_t out;
};
struct Reader {
    uint32_t node, bit;
};
// Of a memory that starts undefined, `words` is null. The other three are nodes of kind PORT.
struct Contents {
    uint32_t size;
    const uint64_t *words;
};
struct Write {
    uint32_t memory, enable, data, address;
};

// NODES, each after those that it reads; READERS, which begin for each net at FIRST_READER;
// MEMORIES; WRITES; and the nodes of the harness's ports.
#include "circuit.h"
#ifdef ECGATE_ACTIVITY
#include "activity.h"
#endif

struct Design {
    static constexpr size_t COUNT = sizeof NODES / sizeof *NODES;

    std::vector<Node> nodes{NODES, NODES + COUNT};
    std::vector<std::vector<uint64_t>> memories;
    std::vector<std::vector<uint32_t>> reads;
    // A bit for each node that is due, and a bit for each word of those that has one.
    uint64_t due[COUNT / 64 + 1] = {}, due_words[COUNT / 4096 + 1] = {};
    std::vector<uint32_t> turning;

    Design() {
        uint64_t junk = 1;
        for (const Contents &contents : MEMORIES) {
            memories.emplace_back(contents.size);
            for (uint32_t n = 0; n < contents.size; n++) {
                junk = junk * 6364136223846793005u + 1442695040888963407u;
                memories.back()[n] = contents.words ? contents.words[n] : junk >> 24;
            }
        }
        reads.resize(memories.size());
        for (uint32_t n = 0; n < COUNT; n++) {
            mark(n);
            if (nodes[n].kind == READ) reads[nodes[n].value].push_back(n);
            if (nodes[n].kind == FLOP) drive(nodes[n], nodes[n].value);
        }
    }

    void offer(bool valid, uint32_t word) {
        drive(nodes[OFFERED], valid);
        drive(nodes[OFFER], word);
    }
    void tick() {
        settle();
#ifdef ECGATE_ACTIVITY
        count_activity(nodes);
#endif
        for (const Write &write : WRITES) {
            const uint64_t enable = nodes[write.enable].in, address = nodes[write.address].in;
            if (!enable || address >= memories[write.memory].size()) continue;
            uint64_t &word = memories[write.memory][address];
            word = word & ~enable | nodes[write.data].in & enable;
            for (uint32_t n : reads[write.memory]) mark(n);
        }
        for (uint32_t n : turning) drive(nodes[n], !nodes[n].out);
        turning.clear();
    }
    bool took() { return nodes[TOOK].in; }
    bool gave() { return nodes[GAVE].in; }
    uint32_t gift() { return nodes[GIFT].in; }

  private:
    void mark(uint32_t n) {
        due[n / 64] |= 1ull << n % 64;
        due_words[n / 4096] |= 1ull << n / 64 % 64;
    }

    void drive(Node &node, uint64_t out) {
        uint64_t changed = (out ^ node.out) & ~0ull >> (64 - node.width);
        for (node.out ^= changed; changed; changed &= changed - 1) {
            const uint32_t net = node.first_net + __builtin_ctzll(changed);
            for (uint32_t k = FIRST_READER[net]; k < FIRST_READER[net + 1]; k++) {
                nodes[READERS[k].node].in ^= 1ull << READERS[k].bit;
                mark(READERS[k].node);
            }
        }
    }

    void settle() {
        for (size_t group = 0; group <= COUNT / 4096; group++) {
            while (due_words[group]) {
                const size_t word = 64 * group + __builtin_ctzll(due_words[group]);
                while (due[word]) {
                    const uint32_t n = 64 * word + __builtin_ctzll(due[word]);
                    due[word] &= due[word] - 1;
                    visit(n);
                }
                due_words[group] &= ~(1ull << word % 64);
            }
        }
    }

    void visit(uint32_t n) {
        Node &node = nodes[n];
        if (node.kind == TABLE) {
            if ((node.value >> node.in ^ node.out) & 1) drive(node, !node.out);
        } else if (node.kind == FLOP) {
            if (node.in != node.out) turning.push_back(n);
        } else if (node.kind == READ) {
            const std::vector<uint64_t> &memory = memories[node.value];
            drive(node, node.in < memory.size() ? memory[node.in] : 0);
        } else if (node.kind == PRODUCT) {
            const uint32_t a = node.in, b = node.in >> 32;
            drive(node, node.value ? int64_t(int32_t(a)) * int32_t(b) : uint64_t(a) * b);
        }
    }
};
