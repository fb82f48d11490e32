#include "signal/ldp/request.h"

#include "base/hash.h"
#include "signal/ldp/output.h"

static uint32_t hash_of(const pwire_ldp_peer *peer, uint32_t request_id)
{
    return pwire_hash_number(peer->engine->config.seed, request_id);
}

int pwire_ldp_send_request(pwire_ldp_pw *pw)
{
    pwire_ldp_peer *peer = pw->peer;
    const pwire_allocator *allocator = &peer->engine->allocator;
    ldp_request *request = pwire_allocate(allocator, sizeof *request);
    if (!request)
        return PWIRE_E_NO_MEMORY;

    pwire_ldp_message message;
    pwire_ldp_start(&message, PWIRE_LDP_LABEL_REQUEST, pw, LDP_THEIRS);
    const int error = pwire_ldp_send(peer, &message);
    if (error) {
        pwire_release(allocator, request, sizeof *request);
        return error;
    }
    *request = (ldp_request){.pw = pw, .id = message.id, .released = pw->remote.released};
    pwire_table_insert(&peer->request_table, allocator, &request->entry, hash_of(peer, message.id));
    pw->request = request;
    return 0;
}

pwire_ldp_pw *pwire_ldp_find_asker(const pwire_ldp_peer *peer, uint32_t request_id)
{
    for (pwire_entry *entry = pwire_table_find(&peer->request_table, hash_of(peer, request_id));
         entry; entry = pwire_table_find_next(entry)) {
        const ldp_request *request = PWIRE_OWNER(entry, ldp_request, entry);
        if (request->id == request_id)
            return request->pw;
    }
    return NULL;
}

void pwire_ldp_forget_request(pwire_ldp_pw *pw)
{
    if (!pw->request)
        return;
    const pwire_allocator *allocator = &ldp_engine_of(pw)->allocator;
    pwire_table_remove(&pw->peer->request_table, allocator, &pw->request->entry);
    pwire_release(allocator, pw->request, sizeof *pw->request);
    pw->request = NULL;
}
