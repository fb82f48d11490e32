/* Queueing BGP messages, what eBGP changes in a route (RFC 4271 5.1), and packing. */
#include "session/bgp/speaker.h"

#include "base/sized.h"

#define FIXED_UPDATE_BOUND 176u /* an UPDATE with one NLRI, less the parts that vary in length */
#define REFRESH_LENGTH (PWIRE_BGP_HEADER + 4u)
#define LONGER_LENGTH_FIELD 1u /* an attribute of more than 255 octets takes one more */

pwire_writer pwire_bgp_space(pwire_session *session, size_t length)
{
    return pwire_connection_space(pwire_session_streams(session), &session->connection, length);
}

int pwire_bgp_commit(pwire_session *session, const pwire_writer *out)
{
    if (out->error)
        return out->error == PWIRE_E_NO_ROOM ? PWIRE_E_INVALID : out->error;
    session->connection.output.length += out->length;
    session->peer->speaker->counters.messages_sent++;
    return 0;
}

/* It follows only an empty queue or an OPEN, so there is always room. */
void pwire_bgp_keep_alive(pwire_session *session)
{
    pwire_writer out = pwire_bgp_space(session, PWIRE_BGP_HEADER);
    pwire_bgp_keepalive_encode(&out);
    pwire_bgp_commit(session, &out);
}

static pwire_bytes *nlris_of(pwire_bgp_update *update)
{
    return update->withdrawn.length > 0 ? &update->withdrawn : &update->announced;
}

PWIRE_NOINLINE void pwire_bgp_finish_batch(pwire_bgp_neighbor *neighbor)
{
    pwire_bgp_batch *batch = neighbor->batch;
    if (!batch || batch->model_length == 0)
        return;
    pwire_bytes model = {batch->octets, batch->model_length};
    const pwire_bytes nlris = {batch->octets + batch->model_length, batch->nlri_length};
    batch->model_length = batch->nlri_length = 0;
    if (pwire_peer_phase(&neighbor->base) != PWIRE_PHASE_ESTABLISHED)
        return;

    pwire_bgp_update update;
    pwire_bgp_update_init(&update, neighbor);
    pwire_bgp_update_decode(&model, &update, NULL);
    *nlris_of(&update) = nlris;
    pwire_writer out = pwire_bgp_space(neighbor->base.chosen, PWIRE_BGP_MAX_MESSAGE);
    pwire_bgp_update_encode(&out, &update);
    pwire_bgp_commit(neighbor->base.chosen, &out);
}

static bool joins_batch(const pwire_bgp_batch *batch, pwire_bytes model, pwire_bytes nlri)
{
    const size_t grown = batch->model_length - PWIRE_VPLS_NLRI_LENGTH + LONGER_LENGTH_FIELD +
                         batch->nlri_length + nlri.length;
    return pwire_bytes_equal(model, (pwire_bytes){batch->octets, batch->model_length}) &&
           grown <= PWIRE_BGP_MAX_MESSAGE;
}

/* Cuts the room for one message off the end of the room for two. */
static pwire_writer second_half(pwire_writer *room)
{
    if (room->error)
        return *room;
    room->capacity = PWIRE_BGP_MAX_MESSAGE;
    return (pwire_writer){.data = room->data + room->capacity, .capacity = PWIRE_BGP_MAX_MESSAGE};
}

/* Two routes can share an UPDATE if they encode alike but for their NLRIs. */
static int add_to_batch(pwire_bgp_neighbor *neighbor, pwire_bgp_update *update)
{
    static const uint8_t blank[PWIRE_VPLS_NLRI_LENGTH] = {0, PWIRE_VPLS_NLRI_LENGTH - 2};
    pwire_bgp_batch *batch = neighbor->batch;
    const pwire_bytes nlri = *nlris_of(update);
    *nlris_of(update) = (pwire_bytes){blank, sizeof blank};

    /* Room for the present batch and the next. The second half serves to try the route out. */
    pwire_writer room = pwire_bgp_space(neighbor->base.chosen, (size_t)2 * PWIRE_BGP_MAX_MESSAGE);
    if (room.error)
        return room.error;
    pwire_writer out = second_half(&room);
    if (pwire_bgp_update_encode(&out, update))
        return PWIRE_E_INVALID;
    if (!joins_batch(batch, pwire_written(&out), nlri)) {
        pwire_bgp_finish_batch(neighbor);
        pwire_bytes_copy(batch->octets, pwire_written(&out));
        batch->model_length = out.length;
    }
    pwire_bytes_copy(batch->octets + batch->model_length + batch->nlri_length, nlri);
    batch->nlri_length += nlri.length;
    return 0;
}

/* A path may be sent twice, as AS_PATH and AS4_PATH, and its numbers may double in size. */
static size_t length_bound(const pwire_bgp_update *update)
{
    const size_t longest = PWIRE_BGP_MAX_MESSAGE;
    const size_t bound = FIXED_UPDATE_BOUND + PWIRE_MIN(update->communities.length, longest) +
                         PWIRE_MIN(update->attributes.length, longest) +
                         3 * PWIRE_MIN(update->as_path.segments.length, longest) +
                         2 * PWIRE_MIN(update->as_path.as4_segments.length, longest);
    return PWIRE_MIN(bound, longest);
}

static int queue_alone(pwire_bgp_neighbor *neighbor, const pwire_bgp_update *update)
{
    pwire_bgp_finish_batch(neighbor);
    pwire_writer out = pwire_bgp_space(neighbor->base.chosen, length_bound(update));
    pwire_bgp_update_encode(&out, update);
    return pwire_bgp_commit(neighbor->base.chosen, &out);
}

/* An NLRI with TLVs may be too long for the stack, so it is put together behind the UPDATE. */
static int queue_with_tlvs(pwire_bgp_neighbor *neighbor, pwire_bgp_update *update,
                           const pwire_vpls_route *route)
{
    pwire_bgp_finish_batch(neighbor);
    pwire_writer out = pwire_bgp_space(neighbor->base.chosen, (size_t)2 * PWIRE_BGP_MAX_MESSAGE);
    pwire_writer nlri = second_half(&out);
    if (pwire_vpls_nlri_write(&nlri, &route->nlri, route->tlvs))
        pwire_write_fail(&out, nlri.error);
    update->announced = pwire_written(&nlri);
    pwire_bgp_update_encode(&out, update);
    return pwire_bgp_commit(neighbor->base.chosen, &out);
}

/* Queues `update` with `nlri` in `list`, which is one of its members. */
static int queue_route(pwire_bgp_neighbor *neighbor, pwire_bgp_update *update, pwire_bytes *list,
                       const pwire_vpls_nlri *nlri)
{
    uint8_t octets[PWIRE_VPLS_NLRI_LENGTH];
    pwire_writer out = {.data = octets, .capacity = sizeof octets};
    if (!nlri || pwire_vpls_nlri_encode(&out, nlri))
        return PWIRE_E_INVALID;
    *list = pwire_written(&out);
    const int error = neighbor->batch && !nlri->auto_discovery ? add_to_batch(neighbor, update)
                                                               : queue_alone(neighbor, update);
    *list = (pwire_bytes){NULL, 0};
    return error;
}

static int begin_update(pwire_bgp_neighbor *neighbor, pwire_bgp_update *update)
{
    pwire_bgp_update_init(update, neighbor);
    return pwire_peer_may_send(&neighbor->base);
}

static int wake_unless(int error, pwire_bgp_neighbor *neighbor)
{
    if (error == 0)
        pwire_peer_wake(&neighbor->base);
    return error;
}

int pwire_bgp_neighbor_announce(pwire_bgp_neighbor *neighbor, const pwire_vpls_route *route)
{
    pwire_bgp_update update;
    pwire_vpls_route ours;
    int error = begin_update(neighbor, &update);
    if (error == 0)
        error = PWIRE_IMPORT(&ours, route);
    if (error)
        return error;
    pwire_bgp_update_set_route(&update, &ours);
    update.attributes = ours.attributes;
    if (update.external) {
        update.prepend_as = pwire_bgp_speaker_of(&neighbor->base)->config.as; /* 5.1.2 */
        if (update.as_path.segments.length > 0) /* 5.1.4: a MED goes no further than one AS */
            update.has_med = false;
    }
    error = ours.tlvs.length > 0 ? queue_with_tlvs(neighbor, &update, &ours)
                                 : queue_route(neighbor, &update, &update.announced, &ours.nlri);
    pwire_bgp_speaker_of(&neighbor->base)->routes_unsent += error == PWIRE_E_INVALID;
    return wake_unless(error, neighbor);
}

int pwire_bgp_neighbor_withdraw(pwire_bgp_neighbor *neighbor, const pwire_vpls_nlri *nlri)
{
    pwire_bgp_update update;
    const int error = begin_update(neighbor, &update);
    if (error)
        return error;
    return wake_unless(queue_route(neighbor, &update, &update.withdrawn, nlri), neighbor);
}

int pwire_bgp_neighbor_end_of_rib(pwire_bgp_neighbor *neighbor)
{
    pwire_bgp_update update;
    const int error = begin_update(neighbor, &update);
    if (error)
        return error;
    update.end_of_rib = true;
    return wake_unless(queue_alone(neighbor, &update), neighbor);
}

int pwire_bgp_neighbor_request_refresh(pwire_bgp_neighbor *neighbor)
{
    const int error = pwire_peer_may_send(&neighbor->base);
    if (error)
        return error;
    if (!(neighbor->capabilities & PWIRE_BGP_CAN_REFRESH)) /* RFC 2918 4 */
        return PWIRE_E_UNSUPPORTED;
    pwire_bgp_finish_batch(neighbor);
    pwire_writer out = pwire_bgp_space(neighbor->base.chosen, REFRESH_LENGTH);
    pwire_bgp_refresh_encode(&out,
                             &(pwire_bgp_refresh){PWIRE_BGP_AFI_L2VPN, 0, PWIRE_BGP_SAFI_VPLS});
    return wake_unless(pwire_bgp_commit(neighbor->base.chosen, &out), neighbor);
}
