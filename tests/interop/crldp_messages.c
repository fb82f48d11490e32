/* Prints every kind of message that the CR-LDP engine sends, one "FROM TO HEX" a line. */
#include "signal/crldp/network.h"

static void print_parcel(parcel *sent)
{
    printf("10.0.0.%u 10.0.0.%u ", (unsigned)sent->from, (unsigned)sent->to);
    for (size_t i = 0; i < sent->length; i++)
        printf("%02x", sent->octets[i]);
    printf("\n");
}

int main(void)
{
    network *net = net_new(NULL);
    net->tamper = print_parcel;

    /* 1 is a forwarding adjacency, and 2 runs through it. */
    const pwire_crldp_tlvs constraints = {
        .size = sizeof constraints,
        .present = PWIRE_CRLDP_HAS_TRAFFIC | PWIRE_CRLDP_HAS_PINNING |
                   PWIRE_CRLDP_HAS_RESOURCE_CLASS | PWIRE_CRLDP_HAS_PREEMPTION,
        .traffic = {PWIRE_NEGOTIABLE_COMMITTED_RATE, 2, 7, 0x47c35000, 0x44bb8000, 0x47435000,
                    0x447a0000, 0x43fa0000},
        .pinned = true,
        .resource_class = 0x30,
        .setup_priority = 3,
        .holding_priority = 2};
    const pwire_crldp_lsp_config more = {
        .constraints = &constraints, .forwarding_adjacency = true, .adjacency_id = 50};
    const pwire_crldp_lsp_id carrier =
        net_state(NET_LSP(net, A, &more, END(B, A, 2), END(C, B, 1))).id;
    net_run(net);
    NET_LSP(net, A, NULL, pwire_crldp_link_hop(ID(A), 50), NODE(C), END(D, C, 2));
    net_run(net);

    /* 3 has the other kinds of hop, and is refused. 4 is aborted. */
    NET_LSP(net, A, NULL, NODE(B), NODE(9), {PWIRE_HOP_AS, .as_number = 65001},
            {PWIRE_HOP_IPV6, true, 32, .prefix = {PWIRE_IPV6, {0x20, 0x01, 0x0d, 0xb8}}},
            {PWIRE_HOP_LSP, .lsp = {ID(D), 77}});
    net_run(net);
    pwire_crldp_lsp *aborted = NET_LSP(net, A, NULL, NODE(B), NODE(C));
    NET_CHECK(pwire_crldp_engine_tick(net->routers[A].engine, 0) == 0);
    NET_CHECK(pwire_crldp_lsp_remove(aborted) == 0);
    net_run(net);

    NET_CHECK(pwire_crldp_engine_preempt(net->routers[B].engine, carrier) == 0);
    net_run(net);
    net_free(net);
    return 0;
}
