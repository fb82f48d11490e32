/* The fields of a BFD packet, a PW status and a link management frame. */
#include "dump/oam/print.h"

static void print_bfd(output *out, const pwire_bfd_packet *bfd)
{
    put_word(out, "state", pwire_bfd_session_state_name(bfd->state));
    put_number(out, "diagnostic", bfd->diagnostic);
    put_word(out, "diagnostic_name", pwire_bfd_diagnostic_name(bfd->diagnostic));
    put_flag(out, "poll", bfd->flags & PWIRE_BFD_POLL);
    put_flag(out, "final", bfd->flags & PWIRE_BFD_FINAL);
    put_flag(out, "independent", bfd->flags & PWIRE_BFD_INDEPENDENT);
    put_flag(out, "demand", bfd->flags & PWIRE_BFD_DEMAND);
    put_number(out, "multiplier", bfd->multiplier);
    put_code(out, "my_discriminator", bfd->my_discriminator);
    put_code(out, "your_discriminator", bfd->your_discriminator);
    put_number(out, "desired_min_tx_us", bfd->desired_min_tx_us);
    put_number(out, "required_min_rx_us", bfd->required_min_rx_us);
    put_number(out, "required_min_echo_rx_us", bfd->required_min_echo_rx_us);
    if (bfd->authentication.length > 0) /* the rest may be a password (RFC 5880 4.2) */
        put_number(out, "authentication_type", peek8(bfd->authentication));
}

static void print_status(output *out, const pwire_status_message *message)
{
    put_code(out, "status", message->status);
    put_number(out, "refresh_s", message->refresh_s);
    put_bool(out, "acknowledgment", message->acknowledgment);
}

static void print_pvcs(output *out, pwire_bytes pvcs, uint8_t dialect)
{
    begin_list(out, "pvcs");
    for (pwire_lmi_pvc pvc; pwire_lmi_pvc_decode(&pvcs, dialect, &pvc, NULL) == 0;) {
        begin_object(out, NULL);
        put_number(out, "dlci", pvc.dlci);
        put_bool(out, "active", pvc.active);
        put_flag(out, "new", pvc.is_new);
        put_flag(out, "deleted", pvc.deleted);
        put_nonzero(out, "bandwidth", pvc.bandwidth);
        end_object(out);
    }
    end_list(out);
}

static void print_lmi(output *out, const pwire_lmi_message *lmi)
{
    put_word(out, "dialect", pwire_lmi_dialect_name(lmi->dialect));
    put_word(out, "message", lmi->enquiry ? "enquiry" : "status");
    put_word(out, "report",
             lmi->report == PWIRE_LMI_FULL_STATUS      ? "full-status"
             : lmi->report == PWIRE_LMI_LINK_INTEGRITY ? "link-integrity"
                                                       : "single-pvc");
    if (lmi->report != PWIRE_LMI_SINGLE_PVC) {
        put_number(out, "send_sequence", lmi->send_sequence);
        put_number(out, "receive_sequence", lmi->receive_sequence);
    }
    if (!lmi->enquiry && lmi->report != PWIRE_LMI_LINK_INTEGRITY)
        print_pvcs(out, lmi->pvcs, lmi->dialect);
}

void print_oam(output *out, const oam_message *message)
{
    switch (message->kind) {
    case OAM_BFD: print_bfd(out, &message->bfd); break;
    case OAM_LSP_PING: print_echo(out, &message->echo); break;
    case OAM_PW_STATUS: print_status(out, &message->status); break;
    case OAM_LMI: print_lmi(out, &message->lmi); break;
    case OAM_NONE: break;
    }
}

void print_nested_oam(output *out, const oam_message *message)
{
    static const char *const names[] = {"none", "bfd", "lsp_ping", "pw_status", "lmi"};
    if (!message->decoded)
        return;
    begin_object(out, names[message->kind]);
    print_oam(out, message);
    end_object(out);
}
