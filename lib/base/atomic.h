/*
 * All that the library does with memory that two threads share: loads and stores of at most a
 * pointer's width, and fences. Each place has one writer, which may also read it plainly.
 */
#ifndef PWIRE_BASE_ATOMIC_H
#define PWIRE_BASE_ATOMIC_H

#include <stdatomic.h>
#include <stddef.h>
#include <stdint.h>

/* A pointer, and all that was written before it was published. */

static inline void pwire_publish(void **place, void *pointer)
{
    atomic_store_explicit((void *_Atomic *)place, pointer, memory_order_release);
}

static inline void *pwire_follow(void *const *place)
{
    return atomic_load_explicit((void *_Atomic const *)place, memory_order_acquire);
}

/* A number, likewise. */

static inline void pwire_announce(uint32_t *place, uint32_t value)
{
    atomic_store_explicit((_Atomic uint32_t *)place, value, memory_order_release);
}

static inline uint32_t pwire_observe(const uint32_t *place)
{
    return atomic_load_explicit((const _Atomic uint32_t *)place, memory_order_acquire);
}

/* A number alone, in no order with anything else. */

static inline void pwire_poke(uint32_t *place, uint32_t value)
{
    atomic_store_explicit((_Atomic uint32_t *)place, value, memory_order_relaxed);
}

static inline uint32_t pwire_peek(const uint32_t *place)
{
    return atomic_load_explicit((const _Atomic uint32_t *)place, memory_order_relaxed);
}

/* ThreadSanitizer carries fences out, but warns that it learns nothing from them. */
#if defined(__SANITIZE_THREAD__) && !defined(__clang__) && __GNUC__ >= 12
#pragma GCC diagnostic ignored "-Wtsan"
#endif

/* No store before this comes after any store behind it. */
static inline void pwire_fence_stores(void)
{
    atomic_thread_fence(memory_order_release);
}

static inline void pwire_fence_loads(void)
{
    atomic_thread_fence(memory_order_acquire);
}

/* Of two threads that each store, pass this and load, at least one sees the other's store. */
static inline void pwire_fence_all(void)
{
    atomic_thread_fence(memory_order_seq_cst);
}

#if UINTPTR_MAX > UINT32_MAX

typedef uint64_t pwire_wide;

static inline uint64_t pwire_wide_value(pwire_wide wide)
{
    return wide;
}

static inline void pwire_poke_wide(pwire_wide *place, uint64_t value)
{
    atomic_store_explicit((_Atomic uint64_t *)place, value, memory_order_relaxed);
}

static inline uint64_t pwire_peek_wide(const pwire_wide *place)
{
    return atomic_load_explicit((const _Atomic uint64_t *)place, memory_order_relaxed);
}

typedef struct pwire_count {
    uint64_t value;
} pwire_count;

static inline void pwire_count_add(pwire_count *count, size_t amount)
{
    pwire_poke_wide(&count->value, count->value + amount);
}

static inline uint64_t pwire_count_read(const pwire_count *count)
{
    return pwire_peek_wide(&count->value);
}

#else

/* 64 bits, of which a reader may get halves of different ages. */
typedef struct pwire_wide {
    uint32_t low;
    uint32_t high;
} pwire_wide;

static inline uint64_t pwire_wide_value(pwire_wide wide)
{
    return (uint64_t)wide.high << 32 | wide.low;
}

static inline void pwire_poke_wide(pwire_wide *place, uint64_t value)
{
    pwire_poke(&place->low, (uint32_t)value);
    pwire_poke(&place->high, (uint32_t)(value >> 32));
}

static inline uint64_t pwire_peek_wide(const pwire_wide *place)
{
    return (uint64_t)pwire_peek(&place->high) << 32 | pwire_peek(&place->low);
}

/*
 * A counter that is read whole without waiting. Both halves hold bit 31, so a reader whose `high`
 * is older than its `low` can tell, provided that less than 2^31 was added between its two loads.
 */
typedef struct pwire_count {
    uint32_t low;  /* bits 0 to 31 */
    uint32_t high; /* bits 31 to 62 */
} pwire_count;

/* `amount` is below 2^31. */
static inline void pwire_count_add(pwire_count *count, size_t amount)
{
    const uint32_t low = count->low + (uint32_t)amount;
    const uint32_t carry = (low ^ count->low) >> 31;
    pwire_poke(&count->low, low);
    if (carry)
        pwire_announce(&count->high, count->high + 1);
}

static inline uint64_t pwire_count_read(const pwire_count *count)
{
    const uint32_t high = pwire_observe(&count->high);
    const uint32_t low = pwire_peek(&count->low);
    return (uint64_t)(high + ((high ^ low >> 31) & 1)) << 31 | (low & INT32_MAX);
}

#endif

#endif
