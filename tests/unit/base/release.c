/* The table of sizes must follow the headers. "make abi-check" runs the programs of 1.0. */
#include "base/release.h"

#include <pwire/pwire.h>

#include "support/test.h"

typedef struct sizes {
    const char *name;
    size_t in_1_0, in_1_1, today;
} sizes;

/* clang-format off */
#define SIZES(type) {#type, PWIRE_SIZE_IN(PWIRE_HEADERS_1_0, pwire_##type), \
                     PWIRE_SIZE_IN(PWIRE_HEADERS_1_1, pwire_##type), sizeof(pwire_##type)}
/* clang-format on */

/* A holder of callbacks, and then what those are handed. */
static const sizes families[][6] = {
    {SIZES(allocator)},
    {SIZES(label_source)},
    {SIZES(transport), SIZES(path)},
    {SIZES(ldp_speaker_config), SIZES(ldp_message), SIZES(ldp_neighbor_state)},
    {SIZES(bgp_speaker_config), SIZES(vpls_route), SIZES(bgp_neighbor_state)},
    {SIZES(ldp_engine_config), SIZES(binding), SIZES(ldp_pw_config), SIZES(ldp_pw_state),
     SIZES(pw_parameters)},
    {SIZES(vpls_engine_config), SIZES(binding), SIZES(vpls_route), SIZES(vpls_pw_state),
     SIZES(vpls_site_state), SIZES(vpls_swap)},
    {SIZES(crldp_engine_config), SIZES(crldp_lsp_state), SIZES(crldp_tlvs), SIZES(crldp_topology)},
    {SIZES(crldp_topology), SIZES(crldp_link_info), SIZES(crldp_query), SIZES(crldp_tlvs)},
    {SIZES(pe_config), SIZES(binding), SIZES(tunnel), SIZES(ldp_message)},
    {SIZES(pe_config), SIZES(pe_circuit_state), SIZES(pe_neighbor_state), SIZES(pe_pw_state)},
};

TEST_LOOP(newest_sizes_are_those_of_the_headers, COUNT(families))
{
    for (size_t i = 0; i < COUNT(families[_i]); i++)
        ck_assert_msg(families[_i][i].in_1_1 == families[_i][i].today,
                      "pwire_%s has grown: name its last member in base/release.h",
                      families[_i][i].name);
}

TEST_LOOP(holder_grows_with_what_its_callbacks_are_handed, COUNT(families))
{
    const sizes *holder = &families[_i][0];
    for (size_t i = 0; i < COUNT(families[_i]); i++)
        ck_assert_msg(holder->in_1_1 > holder->in_1_0 ||
                          families[_i][i].in_1_1 == families[_i][i].in_1_0,
                      "pwire_%s has grown, so pwire_%s must", families[_i][i].name, holder->name);
}
