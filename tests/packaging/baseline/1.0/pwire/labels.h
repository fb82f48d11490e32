/**
 * @file
 * Where signalling gets its labels: from the host's label manager, or from the pool here.
 */
#ifndef PWIRE_LABELS_H
#define PWIRE_LABELS_H

#include <pwire/allocator.h>
#include <pwire/binding.h>

PWIRE_BEGIN_DECLS

/**
 * A per-platform label space. Several engines may share one.
 *
 * A source should let a label rest before it hands it out again, so that packets and messages
 * that are still on their way cannot be taken for the next owner's (RFC 8077 7.4.1).
 */
typedef struct pwire_label_source {
    size_t size; /**< `sizeof` this structure. */
    void *user;  /**< Passed to both callbacks. */
    /** Stores the first of `count` consecutive labels and returns 0, or ::PWIRE_E_NO_LABEL. */
    int (*allocate)(void *user, uint32_t count, pwire_time now, uint32_t *first);
    /**
     * Takes back what one call of `allocate` gave. `now` is the latest time that the caller saw,
     * and the rest counts from then: tick an idle object before removing its children.
     */
    void (*release)(void *user, uint32_t first, uint32_t count, pwire_time now);
} pwire_label_source;

/** A label source over one range. It takes two bits a label, all allocated at the start. */
typedef struct pwire_label_pool pwire_label_pool;

/** Settings of a ::pwire_label_pool. */
typedef struct pwire_label_pool_config {
    size_t size;    /**< `sizeof` this structure. */
    uint32_t first; /**< The lowest label. Default: ::PWIRE_LABEL_MIN. */
    uint32_t last;  /**< The highest label. Default: ::PWIRE_LABEL_MAX. */
    /** A released label rests at least this long, and at most twice as long. Default: 10 s. */
    uint32_t rest_ms;
} pwire_label_pool_config;

/**
 * Makes a pool. `config` may be NULL for the defaults.
 * @return 0, ::PWIRE_E_INVALID or ::PWIRE_E_NO_MEMORY.
 */
PWIRE_API int pwire_label_pool_new(const pwire_allocator *allocator,
                                   const pwire_label_pool_config *config, pwire_label_pool **pool);

/** Frees a pool, after the engines that use it. Accepts NULL. */
PWIRE_API void pwire_label_pool_free(pwire_label_pool *pool);

/** Returns the pool as a source for an engine's configuration. The pool owns the result. */
PWIRE_API const pwire_label_source *pwire_label_pool_source(pwire_label_pool *pool);

/**
 * Takes one chosen label out of the pool, as a static pseudowire needs, even if it is resting.
 * Give it back through the source's `release`.
 * @return 0, ::PWIRE_E_EXISTS if it is in use, or ::PWIRE_E_NOT_FOUND if it is outside the range.
 */
PWIRE_API int pwire_label_pool_claim(pwire_label_pool *pool, uint32_t label);

/** Returns how many labels are in use. Resting ones do not count. */
PWIRE_API uint32_t pwire_label_pool_used(const pwire_label_pool *pool);

PWIRE_END_DECLS
#endif
