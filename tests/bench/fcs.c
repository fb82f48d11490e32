/* The Ethernet FCS beside ISA-L, and our portable code beside zlib. */
#include <isa-l/crc.h>
#include <zlib.h>

#include <pwire/fcs.h>

#include "support/bench.h"
#include "support/random.h"

#define FRAMES 16 /* which all fit the first-level cache */

typedef struct frames {
    _Alignas(64) uint8_t octets[FRAMES][1536];
    uint32_t length;
    uint32_t features;
    uint32_t sum; /* of every frame's FCS */
} frames;

#define DEFINE_WORK(name, fcs_of_data)                \
    static void name(void *user, size_t rounds)       \
    {                                                 \
        const frames *set = user;                     \
        while (rounds--) {                            \
            uint32_t sum = 0;                         \
            for (size_t i = 0; i < FRAMES; i++) {     \
                const uint8_t *data = set->octets[i]; \
                sum += (uint32_t)(fcs_of_data);       \
            }                                         \
            BENCH_REQUIRE(sum == set->sum);           \
        }                                             \
    }

DEFINE_WORK(run_ours, pwire_fcs32(set->features, 0, data, set->length))
DEFINE_WORK(run_isal, crc32_gzip_refl(0, data, set->length))
DEFINE_WORK(run_zlib, crc32(0, data, set->length))

static void compare(const char *name, uint32_t length, uint32_t features,
                    void (*peer)(void *, size_t), const char *peer_name)
{
    static frames set;
    uint64_t seed = length;
    set = (frames){.length = length, .features = features};
    for (size_t i = 0; i < FRAMES; i++) {
        for (size_t j = 0; j < length; j++)
            set.octets[i][j] = (uint8_t)test_random(&seed);
        set.sum += (uint32_t)crc32(0, set.octets[i], length);
    }
    bench_compare(name, (bench_work){run_ours, &set}, (bench_work){peer, &set}, peer_name, FRAMES);
}

int main(void)
{
    const uint32_t features = pwire_cpu_features();
    compare("fcs-64", 64, features, run_isal, "ISA-L crc32_gzip_refl");
    compare("fcs-512", 512, features, run_isal, "ISA-L crc32_gzip_refl");
    compare("fcs-1500", 1500, features, run_isal, "ISA-L crc32_gzip_refl");
    compare("fcs-portable", 1500, 0, run_zlib, "zlib crc32");
    return 0;
}
