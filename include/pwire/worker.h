/**
 * @file
 * Forwarding on many cores. Since 1.1.
 *
 * A worker belongs to one thread at a time, and runs beside control and the other workers. It never
 * waits, allocates or takes a lock. Between its calls it holds nothing, so it may sleep or stop at
 * any time without a word. Its callbacks run on its thread, and may call no function of its own, of
 * the forwarder's or of a PE's.
 *
 * Packets are changed in place, and need room as for pwire_pe_receive_packets(). On return, each
 * has its verdict. With ::PWIRE_DELIVER, ::PWIRE_TO_HOST or ::PWIRE_HANDED_OVER a callback was
 * given its buffer, which is not touched again, so the host can send it without copying. Whatever
 * else a callback is given has ::PWIRE_MARK_LENT, and must be sent or copied before it returns.
 */
#ifndef PWIRE_WORKER_H
#define PWIRE_WORKER_H

#include <pwire/forwarder.h>

PWIRE_BEGIN_DECLS

#define PWIRE_MAX_WORKERS 254u /**< Of one forwarder. */

/** One core's share of a forwarder: its counters, its scratch space and its queue to control. */
typedef struct pwire_worker pwire_worker;

/** What a worker mostly takes in. This only decides who owns sequence numbers and reassembly. */
enum pwire_worker_role {
    PWIRE_WORKER_BOTH = 0,   /**< Frames and packets. */
    PWIRE_WORKER_FRAMES = 1, /**< Frames from circuits. */
    PWIRE_WORKER_PACKETS = 2 /**< Packets from other PEs. */
};

/**
 * Settings and callbacks of a worker. What has no callback is dropped.
 *
 * Within a burst, all that goes to one circuit, next hop or direct tunnel comes in one call and in
 * order, up to 64 at a time. Only a flood or a frame in fragments divides a burst.
 */
typedef struct pwire_worker_config {
    size_t size; /**< `sizeof` this structure. */
    void *user;  /**< Passed to each callback. */
    /** Sends frames out of a circuit. */
    void (*send_frames)(void *user, void *circuit_context, const pwire_packet *frames,
                        size_t count);
    /** Sends MPLS packets through a direct tunnel. */
    void (*send_packets)(void *user, const pwire_address *to, const pwire_packet *packets,
                         size_t count);
    /** Sends MPLS packets to a next hop, for any number of LSPs. */
    void (*send_to_next_hop)(void *user, uint32_t next_hop_id, const pwire_packet *packets,
                             size_t count);
    /** As pwire_pe_config::to_host. */
    void (*to_host)(void *user, void *context, const pwire_packet *packet);
    /** As pwire_pe_config::receive_ip. */
    void (*receive_ip)(void *user, const pwire_packet *packet);
    /**
     * Passes packets, in order, to the worker that owns their pseudowire's sequence numbers or
     * reassembly, for pwire_worker_take_over(). Workers count from 0, in the order of adding.
     */
    void (*hand_over)(void *user, uint32_t worker, uint32_t ticket, const pwire_packet *packets,
                      size_t count);
    /** A burst has left something for control, so a tick is due. Default: control polls. */
    void (*wake)(void *user);
    /** Of its queue to control, which new addresses take. A power of 2. Default: 4096. */
    uint32_t queue_length;
    uint8_t role; /**< A ::pwire_worker_role. */
} pwire_worker_config;

/** @name For control
 * @{ */

/**
 * Adds a worker, which lasts as long as the forwarder. Add all of them before any runs.
 * @return 0, ::PWIRE_E_INVALID, ::PWIRE_E_NO_MEMORY, ::PWIRE_E_LIMIT, or ::PWIRE_E_STATE if the
 * forwarder has entries, as a PE's does once it has a neighbour, circuit or VPLS, or has OAM.
 */
PWIRE_API int pwire_worker_add(pwire_forwarder *forwarder, const pwire_worker_config *config,
                               pwire_worker **worker);

/**
 * Returns a mark for the bursts that are under way. These may still name a context that has been
 * removed or replaced, or a next hop's ID. So take a mark then, and keep what they stand for...
 */
PWIRE_API uint32_t pwire_forwarder_checkpoint(pwire_forwarder *forwarder);

/** ...until this says that those bursts have ended. It does not wait. */
PWIRE_API bool pwire_forwarder_passed(const pwire_forwarder *forwarder, uint32_t checkpoint);

/** @}
 * @name For the worker's thread
 * @{ */

/** Forwards frames that came in on the circuit with this ID. They drop if it is gone. */
PWIRE_API void pwire_worker_receive_frames(pwire_worker *worker, uint32_t circuit,
                                           pwire_packet *frames, size_t count);

/** Forwards MPLS packets that came from another PE. `from` is NULL if the sender is unknown. */
PWIRE_API void pwire_worker_receive_packets(pwire_worker *worker, const pwire_address *from,
                                            pwire_packet *packets, size_t count);

/** Goes on with packets that another worker handed over, or with copies of them. */
PWIRE_API void pwire_worker_take_over(pwire_worker *worker, uint32_t ticket, pwire_packet *packets,
                                      size_t count);

/** @} */

PWIRE_END_DECLS
#endif
