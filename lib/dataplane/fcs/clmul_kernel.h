/*
 * The kernel, written once for vectors of any number of blocks. A file that includes this defines
 * KERNEL (its name), KERNEL_TARGET, the type `vector`, and these:
 *
 *   vector_load(at)           vector_of(block): the block, then zeros
 *   vector_move(blocks, keys) vector_repeat(block)      vector_sum(blocks): all added into one
 */

#define LANES (sizeof(vector) / PWIRE_CLMUL_BLOCK)
#define STREAMS 4u /* side by side, to hide the multiplier's latency */
#define STRIDE (STREAMS * LANES)

_Static_assert(2 * STRIDE - 1 <= CLMUL_END_KEYS, "a stride and what is left after it need keys");

/* Folds all whole strides into one, and moves that to the end of the message. */
static PWIRE_ALWAYS_INLINE KERNEL_TARGET vector fold_strides(const uint8_t *data, size_t blocks,
                                                             __m128i head)
{
    const vector step = vector_repeat(clmul_step_key(STRIDE));
    vector streams[STREAMS];
#pragma GCC unroll 4
    for (size_t i = 0; i < STREAMS; i++)
        streams[i] = vector_load(data + i * sizeof(vector));
    streams[0] ^= vector_of(head);

    for (; blocks >= 2 * STRIDE; blocks -= STRIDE) {
        data += sizeof streams;
#pragma GCC unroll 4
        for (size_t i = 0; i < STREAMS; i++)
            streams[i] = vector_move(streams[i], step) ^ vector_load(data + i * sizeof(vector));
    }

    const uint8_t *keys = clmul_keys_for(blocks);
    vector sum = vector_of(_mm_setzero_si128());
#pragma GCC unroll 4
    for (size_t i = 0; i < STREAMS; i++)
        sum ^= vector_move(streams[i], vector_load(keys + i * sizeof(vector)));
    return sum;
}

KERNEL_TARGET uint32_t KERNEL(uint32_t crc, const uint8_t *data, size_t length)
{
    const uint8_t *end = data + length;
    size_t blocks = length / PWIRE_CLMUL_BLOCK;
    __m128i head = clmul_head(crc, data, length % PWIRE_CLMUL_BLOCK);
    vector sums = vector_of(_mm_setzero_si128());
    if (blocks >= STRIDE) {
        sums = fold_strides(end - blocks * PWIRE_CLMUL_BLOCK, blocks, head);
        blocks %= STRIDE;
        head = _mm_setzero_si128();
    }

    /* Each block that is left goes straight to the end, so no product waits for another. */
    for (; blocks >= LANES; blocks -= LANES) {
        const vector next = vector_load(end - blocks * PWIRE_CLMUL_BLOCK) ^ vector_of(head);
        sums ^= vector_move(next, vector_load(clmul_keys_for(blocks)));
        head = _mm_setzero_si128();
    }
    __m128i sum = vector_sum(sums);
    for (; blocks > 0; blocks--) {
        const __m128i next = clmul_load(end - blocks * PWIRE_CLMUL_BLOCK) ^ head;
        sum ^= clmul_move(next, clmul_load(clmul_keys_for(blocks)));
        head = _mm_setzero_si128();
    }
    return clmul_reduce(sum);
}
