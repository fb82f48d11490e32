/* Runs each scene, and holds what they share. */
#include <stdlib.h>

#include "host.h"

pwire_time now;
const pwire_allocator *allocator;
const pwire_label_source *labels;

/* RFC 5036 3.6.2 and 3.5.5: an experimental type without the U bit, and one IPv4 address. */
static const uint8_t unknown[] = {0x3f, 0x01, 0, 8, 0, 0, 0, 0, 0, 0, 0, 1};
static const uint8_t address[] = {3, 0, 0, 14, 0, 0, 0, 0, 1, 1, 0, 6, 0, 1, 192, 0, 2, 9};
const pwire_bytes unknown_message = {unknown, sizeof unknown};
const pwire_bytes address_message = {address, sizeof address};

void reuse_binding(const pwire_binding *binding, const pwire_tunnel *tunnel)
{
    pwire_encap *encap;
    pwire_decap *decap;
    OK(pwire_encap_new(allocator, binding, NULL, &encap));
    OK(pwire_decap_new(allocator, binding, NULL, &decap));
    OK(pwire_encap_bind(encap, binding));
    OK(pwire_decap_bind(decap, binding));
    if (tunnel)
        OK(pwire_encap_set_tunnel(encap, tunnel));
    pwire_encap_free(encap);
    pwire_decap_free(decap);
}

void reuse_ldp_message(pwire_ldp_message *message)
{
    uint8_t buffer[PWIRE_LDP_DEFAULT_PDU];
    pwire_writer out = {.data = buffer, .capacity = sizeof buffer};
    OK(pwire_ldp_message_encode(&out, message));
    pwire_bytes in = message->octets;
    OK(pwire_ldp_message_decode(&in, message, NULL));
}

int main(void)
{
    static uint8_t arena[4096];
    const pwire_label_pool_config range = {.size = sizeof range, .first = 100, .last = 999};
    pwire_label_pool *pool;
    OK(pwire_label_pool_new(KEEP(pwire_allocator, pwire_arena_allocator(arena, sizeof arena)),
                            &range, &pool));
    allocator = KEEP(pwire_allocator, pwire_libc_allocator());
    labels = KEEP(pwire_label_source, pwire_label_pool_source(pool));

    scene_ldp();
    scene_bgp();
    scene_crldp();
    scene_pe();
    pwire_label_pool_free(pool);
    return handed_too_much ? EXIT_FAILURE : EXIT_SUCCESS;
}
