/*
 * Another implementation, with one PWid pseudowire. It follows RFC 8077 7.2 to the letter, except
 * for its quirks, which were seen in FRR and in captures of routers.
 */
#include "model.h"

static bool has(enum quirk quirk)
{
    return world.scenario->quirks & quirk;
}

static bool prefers(const end *self)
{
    return self->intents[0].control_word != PWIRE_CONTROL_WORD_AVOID;
}

static uint32_t status_of(const end *self)
{
    return self->intents[0].fault ? PWIRE_STATUS_CIRCUIT_DOWN : 0;
}

static void send_about(end *self, pwire_ldp_message message, pwire_ldp_fec fec)
{
    uint8_t element[LONGEST_MESSAGE];
    uint8_t octets[LONGEST_MESSAGE];
    pwire_writer fec_out = {.data = element, .capacity = sizeof element};
    pwire_writer out = {.data = octets, .capacity = sizeof octets};
    fec.size = sizeof fec;
    fec.kind = PWIRE_FEC_PWID;
    fec.pw_type = PWIRE_PW_ETHERNET;
    fec.pw_id = FIRST_PW_ID;
    pwire_ldp_fec_encode(&fec_out, &fec);
    const bool names_pw = message.type != PWIRE_LDP_NOTIFICATION || message.present;
    message.size = sizeof message;
    message.fec = (pwire_bytes){element, fec_out.length};
    message.present |= (names_pw ? PWIRE_LDP_HAS_FEC : 0) |
                       (message.label ? PWIRE_LDP_HAS_LABEL : 0) |
                       (message.request_id ? PWIRE_LDP_HAS_REQUEST_ID : 0) |
                       (message.status.code ? PWIRE_LDP_HAS_STATUS : 0);
    pwire_ldp_message_encode(&out, &message);
    post(self, (pwire_bytes){octets, out.length});
}

static void send_label(end *self, uint16_t type, uint32_t label, bool c_bit, uint32_t code)
{
    send_about(self, (pwire_ldp_message){.type = type, .label = label, .status.code = code},
               (pwire_ldp_fec){.control_word = c_bit});
}

static void map(end *self, uint32_t request_id)
{
    static const uint8_t mtu[] = {0x01, 0x04, 0x05, 0xdc};
    foreigner *f = &self->foreigner;
    f->wanted = f->awaits_release && has(MAPS_AFTER_RELEASE);
    if (f->wanted)
        return;
    if (!f->label || (!f->mapped && !has(MAPS_AFTER_RELEASE)))
        f->label = ++self->last_number;
    f->mapped = true;
    pwire_ldp_message mapping = {
        .type = PWIRE_LDP_LABEL_MAPPING, .label = f->label, .request_id = request_id};
    if (request_id && has(BARE_ANSWER)) {
        send_about(self, mapping, (pwire_ldp_fec){.whole_group = true});
        return;
    }
    mapping.present = PWIRE_LDP_HAS_PW_STATUS;
    mapping.pw_status = status_of(self);
    send_about(self, mapping,
               (pwire_ldp_fec){.control_word = f->control_word, .parameters = {mtu, sizeof mtu}});
}

static void withdraw(end *self, uint32_t code)
{
    foreigner *f = &self->foreigner;
    if (f->mapped)
        send_label(self, PWIRE_LDP_LABEL_WITHDRAW, f->label, f->control_word, code);
    f->awaits_release |= f->mapped;
    f->mapped = f->wanted = false;
}

/* 7.2, the first list. */
static void start_mapping(end *self, uint32_t request_id)
{
    foreigner *f = &self->foreigner;
    f->control_word = prefers(self) && (!f->remote_label || f->remote_control_word);
    if (f->remote_control_word && !f->control_word)
        f->remote_label = 0;
    map(self, request_id);
}

/* 7.2, the second list. */
static void mapping_received(end *self, const pwire_ldp_message *message, bool c_bit)
{
    foreigner *f = &self->foreigner;
    const bool configured = self->intents[0].configured;
    if (configured && !f->mapped && has(REFUSES_REQUESTS) && !prefers(self))
        start_mapping(self, 0); /* our Mapping is its only cue, whatever the C bit */
    const bool wants_c1 = f->mapped && !has(JUDGES_BY_PREFERENCE) ? f->control_word : prefers(self);
    if (configured ? c_bit && !wants_c1 : has(DROPS_MAPPINGS))
        return;
    f->remote_label = message->label;
    f->remote_control_word = c_bit;
    f->remote_status = message->pw_status;
    if (!configured)
        return;
    if (f->mapped && wants_c1 && !c_bit) {
        withdraw(self, has(BARE_WITHDRAW) ? 0 : PWIRE_LDP_WRONG_C_BIT);
        start_mapping(self, 0);
    } else if (!f->mapped && has(BARE_ANSWER)) {
        f->control_word = c_bit;
    } else if (!f->mapped) {
        start_mapping(self, 0);
    }
}

static void withdraw_received(end *self, const pwire_ldp_message *message, bool c_bit)
{
    foreigner *f = &self->foreigner;
    if (message->label == f->remote_label)
        f->remote_label = 0;
    if ((has(IGNORES_UNKNOWN_PWS) && !self->intents[0].configured) ||
        (has(SILENT_ON_WRONG_C_BIT) && message->status.code == PWIRE_LDP_WRONG_C_BIT))
        return;
    send_label(self, PWIRE_LDP_LABEL_RELEASE, message->label,
               has(CARELESS_C_BIT) ? f->control_word : c_bit, 0);
}

static void release_received(end *self, uint32_t label)
{
    foreigner *f = &self->foreigner;
    f->mapped &= label != f->label;
    f->awaits_release = false;
    if (f->wanted)
        map(self, 0);
}

static void send_status(end *self, uint32_t code, uint32_t request_id)
{
    const pwire_ldp_message notification = {
        .type = PWIRE_LDP_NOTIFICATION,
        .status = {code, request_id, request_id ? PWIRE_LDP_LABEL_REQUEST : 0, false, false}};
    send_about(self, notification, (pwire_ldp_fec){0});
}

static void answer(end *self, uint32_t id)
{
    self->foreigner.held_request = 0;
    if (!self->intents[0].configured || has(REFUSES_REQUESTS)) {
        send_status(self, PWIRE_LDP_NO_ROUTE, id);
    } else if (self->out_of_labels) {
        send_status(self, PWIRE_LDP_NO_LABEL_RESOURCES, id);
        self->foreigner.owes_notice = true;
    } else if (self->foreigner.mapped || has(BARE_ANSWER)) {
        map(self, id);
    } else {
        start_mapping(self, id);
    }
}

static void request_received(end *self, uint32_t id)
{
    if (has(IGNORES_REQUESTS))
        return;
    if (self->foreigner.held_request)
        answer(self, self->foreigner.held_request);
    if (has(ANSWERS_SLOWLY))
        self->foreigner.held_request = id;
    else
        answer(self, id);
}

void foreigner_receive(end *self, const pwire_ldp_message *message)
{
    pwire_bytes elements = message->fec;
    pwire_ldp_fec fec = {.size = sizeof fec};
    if (message->status.code == PWIRE_LDP_MISSING_PARAMETERS && has(BARE_ANSWER))
        return; /* its answer to a Request that we have given up */
    MUST(pwire_ldp_fec_decode(&elements, &fec, NULL) == 0 && fec.pw_id == FIRST_PW_ID,
         "a foreigner draws no complaint");
    switch (message->type) {
    case PWIRE_LDP_LABEL_MAPPING: mapping_received(self, message, fec.control_word); break;
    case PWIRE_LDP_LABEL_WITHDRAW: withdraw_received(self, message, fec.control_word); break;
    case PWIRE_LDP_LABEL_RELEASE: release_received(self, message->label); break;
    case PWIRE_LDP_LABEL_REQUEST: request_received(self, message->id); break;
    default: self->foreigner.remote_status = message->pw_status;
    }
}

static void notify(end *self)
{
    const pwire_ldp_message notification = {.type = PWIRE_LDP_NOTIFICATION,
                                            .present = PWIRE_LDP_HAS_PW_STATUS,
                                            .status.code = PWIRE_LDP_PW_STATUS,
                                            .pw_status = status_of(self)};
    const bool c_bit = self->foreigner.control_word && !has(CARELESS_C_BIT);
    if (self->intents[0].configured)
        send_about(self, notification, (pwire_ldp_fec){.control_word = c_bit});
}

void foreigner_take(end *self, step next)
{
    foreigner *f = &self->foreigner;
    if (!self->up) {
        self->foreigner = (foreigner){0};
    } else if (next.action == CIRCUIT_FAULT) {
        notify(self);
    } else if (next.action == ANSWER) {
        answer(self, f->held_request);
    } else if (next.action == REPEAT_MAPPING) {
        send_label(self, PWIRE_LDP_LABEL_MAPPING, f->label, f->control_word, 0);
    } else if (next.action == LABELS_RUN_OUT || next.action == LABELS_RETURN) {
        if (f->owes_notice)
            send_status(self, PWIRE_LDP_LABEL_RESOURCES_AVAILABLE, 0);
        f->owes_notice = false;
    } else if (self->intents[0].configured) {
        /* A dropped Mapping is repeated only for a label that comes at least a second later. */
        if (next.action == ADD_OR_REMOVE && has(DROPS_MAPPINGS))
            other_end(self)->now += SECOND;
        start_mapping(self, 0);
    } else {
        withdraw(self, 0);
        if (has(DROPS_MAPPINGS))
            self->foreigner.remote_label = 0;
    }
}

view foreigner_view(const end *self)
{
    const foreigner *f = &self->foreigner;
    const bool bound = f->mapped && f->remote_label && f->control_word == f->remote_control_word;
    const uint32_t fault = status_of(self)    ? PWIRE_DOWN_LOCAL_FAULT
                           : f->remote_status ? PWIRE_DOWN_REMOTE_FAULT
                                              : PWIRE_UP;
    return (view){
        .reason = bound ? fault : PWIRE_DOWN_NO_REMOTE_LABEL,
        .local_label = f->mapped ? f->label : 0,
        .remote_label = f->remote_label,
        .remote_status = f->remote_status,
        .control_word = f->control_word,
    };
}
