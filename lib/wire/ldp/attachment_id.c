/* The attachment identifiers that have a structure: RFC 4446 3.4 and RFC 5003 3.2. */
#include <pwire/ldp_fec.h>

#include "base/reader.h"

pwire_attachment_id pwire_agi_type1(uint8_t storage[8], uint64_t distinguisher)
{
    pwire_store32(storage, (uint32_t)(distinguisher >> 32));
    pwire_store32(storage + 4, (uint32_t)distinguisher);
    return (pwire_attachment_id){1, {storage, 8}};
}

pwire_attachment_id pwire_aii_type1(uint8_t storage[4], uint32_t number)
{
    pwire_store32(storage, number);
    return (pwire_attachment_id){1, {storage, 4}};
}

pwire_attachment_id pwire_aii_type2(uint8_t storage[12], uint32_t global_id, uint32_t prefix,
                                    uint32_t circuit_id)
{
    pwire_store32(storage, global_id);
    pwire_store32(storage + 4, prefix);
    pwire_store32(storage + 8, circuit_id);
    return (pwire_attachment_id){2, {storage, 12}};
}

bool pwire_agi_read_type1(pwire_attachment_id agi, uint64_t *distinguisher)
{
    if (agi.type != 1 || agi.value.length != 8)
        return false;
    pwire_reader value = pwire_reader_of(agi.value);
    const uint64_t high = pwire_read32(&value);
    *distinguisher = high << 32 | pwire_read32(&value);
    return true;
}

bool pwire_aii_read_type1(pwire_attachment_id aii, uint32_t *number)
{
    if (aii.type != 1 || aii.value.length != 4)
        return false;
    *number = pwire_load32(aii.value.data);
    return true;
}

bool pwire_aii_read_type2(pwire_attachment_id aii, uint32_t *global_id, uint32_t *prefix,
                          uint32_t *circuit_id)
{
    if (aii.type != 2 || aii.value.length != 12)
        return false;
    pwire_reader value = pwire_reader_of(aii.value);
    *global_id = pwire_read32(&value);
    *prefix = pwire_read32(&value);
    *circuit_id = pwire_read32(&value);
    return true;
}
