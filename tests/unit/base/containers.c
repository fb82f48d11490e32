#include "base/hash.h"
#include "base/libc.h"
#include "base/queue.h"
#include "base/table.h"
#include "base/timer.h"
#include "support/test.h"

enum {
    ITEMS = 700
};

static bool holds(const pwire_table *table, const pwire_entry *entry, uint32_t hash)
{
    const pwire_entry *found = pwire_table_find(table, hash);
    while (found && found != entry)
        found = pwire_table_find_next(found);
    return found != NULL;
}

/* The second run has too little memory for the table to grow as it would like. */
TEST_LOOP(table_agrees_with_an_array, 2)
{
    test_heap heap;
    const pwire_allocator *allocator = test_heap_init(&heap);
    heap.cap = _i ? 300 : 0;
    pwire_table table = {0};
    pwire_entry entries[ITEMS];
    bool present[ITEMS] = {0};
    uint64_t random = 1;
    for (int step = 0; step < 50000; step++) {
        const uint32_t i = test_random_below(&random, ITEMS);
        const uint32_t hash = pwire_hash_number(7, i / 2);
        REQUIRE_EQ(holds(&table, &entries[i], hash), present[i]);
        if (present[i])
            pwire_table_remove(&table, allocator, &entries[i]);
        else
            pwire_table_insert(&table, allocator, &entries[i], hash);
        present[i] = !present[i];
    }
    for (size_t i = 0; i < ITEMS; i++)
        if (present[i])
            pwire_table_remove(&table, allocator, &entries[i]);
    REQUIRE_EQ(table.count, 0);
    REQUIRE_EQ(heap.live, 0);
}

TEST(timers_expire_in_order)
{
    pwire_timers timers = {0};
    pwire_timer all[ITEMS] = {0};
    uint64_t random = 2;
    for (pwire_time now = 0; now < 5000; now++) {
        pwire_timer_start(&timers, &all[test_random_below(&random, ITEMS)],
                          now + test_random_below(&random, 900));
        pwire_timer_stop(&timers, &all[test_random_below(&random, ITEMS)]);
        for (pwire_timer *due; (due = pwire_timers_expire(&timers, now));)
            REQUIRE(due->due == now && !pwire_timer_running(due));

        pwire_time earliest = PWIRE_NEVER;
        for (size_t i = 0; i < ITEMS; i++)
            if (pwire_timer_running(&all[i]))
                earliest = PWIRE_MIN(earliest, all[i].due);
        REQUIRE(earliest > now && pwire_timers_deadline(&timers) == earliest);
    }
    REQUIRE(pwire_after(PWIRE_NEVER - 1, 5) == PWIRE_NEVER);
}

TEST(queue_keeps_order_and_bounded_memory)
{
    test_heap heap;
    const pwire_allocator *allocator = test_heap_init(&heap);
    pwire_queue queue = {0};
    uint8_t next_in = 0;
    uint8_t next_out = 0;
    uint64_t random = 3;
    for (int step = 0; step < 20000; step++) {
        uint8_t chunk[100];
        const size_t length = queue.length < 900 ? test_random_below(&random, sizeof chunk) : 0;
        for (size_t i = 0; i < length; i++)
            chunk[i] = next_in++;
        REQUIRE_OK(pwire_queue_push(&queue, allocator, (pwire_bytes){chunk, length}));

        const pwire_bytes queued = pwire_queue_peek(&queue);
        const size_t wanted = test_random_below(&random, 90);
        const size_t taken = PWIRE_MIN(wanted, queued.length);
        for (size_t i = 0; i < taken; i++)
            REQUIRE_EQ(queued.data[i], next_out++);
        pwire_queue_consume(&queue, taken);
    }
    REQUIRE(heap.live <= 4096);
    REQUIRE_EQ(pwire_queue_reserve(&queue, allocator, SIZE_MAX), PWIRE_E_NO_MEMORY);
    pwire_queue_clear(&queue, allocator);
    REQUIRE_EQ(heap.live, 0);
}

/* CPython 3.11 hashes bytes with SipHash-1-3; these are its values under PYTHONHASHSEED=0. */
TEST(hash_is_siphash_1_3)
{
    REQUIRE_EQ(pwire_hash(0, "abc", 3), 0x42630f2u);
    REQUIRE_EQ(pwire_hash(0, "pseudowire emulation", 20), 0x1514f876u);
    REQUIRE_EQ(pwire_hash_number(9, 0x0807060504030201u), pwire_hash(9, "\1\2\3\4\5\6\7\10", 8));
    REQUIRE(pwire_hash(1, "abc", 3) != pwire_hash(0, "abc", 3));
}
