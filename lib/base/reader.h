/*
 * The bounded reader behind every parser. A read past the end yields zeros and sets `failed`,
 * which stays set, so a parser reads a group of fields and checks once.
 */
#ifndef PWIRE_BASE_READER_H
#define PWIRE_BASE_READER_H

#include "base/octets.h"

typedef struct pwire_reader {
    pwire_bytes rest;
    size_t offset; /* of `rest` within the outermost reader, for error reports */
    bool failed;
} pwire_reader;

inline pwire_reader pwire_reader_of(pwire_bytes bytes)
{
    return (pwire_reader){.rest = bytes};
}

/* True while there is more to read. */
inline bool pwire_read_more(const pwire_reader *reader)
{
    return !reader->failed && reader->rest.length > 0;
}

/* True if every octet was read, and no more. */
inline bool pwire_read_done(const pwire_reader *reader)
{
    return !reader->failed && reader->rest.length == 0;
}

inline pwire_bytes pwire_read_bytes(pwire_reader *reader, size_t length)
{
    if (PWIRE_UNLIKELY(reader->failed || length > reader->rest.length)) {
        reader->failed = true;
        return (pwire_bytes){NULL, 0};
    }
    const pwire_bytes taken = {reader->rest.data, length};
    if (length > 0)
        reader->rest.data += length;
    reader->rest.length -= length;
    reader->offset += length;
    return taken;
}

inline pwire_bytes pwire_read_rest(pwire_reader *reader)
{
    return pwire_read_bytes(reader, reader->rest.length);
}

/* A reader over the next `length` octets. If they are not there, both have failed. */
inline pwire_reader pwire_read_child(pwire_reader *reader, size_t length)
{
    const size_t offset = reader->offset;
    const pwire_bytes bytes = pwire_read_bytes(reader, length);
    return (pwire_reader){bytes, offset, reader->failed};
}

inline uint8_t pwire_read8(pwire_reader *reader)
{
    const pwire_bytes field = pwire_read_bytes(reader, 1);
    return field.length ? field.data[0] : 0;
}

inline uint16_t pwire_read16(pwire_reader *reader)
{
    const pwire_bytes field = pwire_read_bytes(reader, 2);
    return field.length ? pwire_load16(field.data) : 0;
}

inline uint32_t pwire_read32(pwire_reader *reader)
{
    const pwire_bytes field = pwire_read_bytes(reader, 4);
    return field.length ? pwire_load32(field.data) : 0;
}

/* Copies the next `length` octets. On failure `to` is left alone. */
inline void pwire_read_into(pwire_reader *reader, uint8_t *to, size_t length)
{
    pwire_bytes_copy(to, pwire_read_bytes(reader, length));
}

/* Fills in the caller's optional fault, and returns `error`. */
inline int pwire_fail(pwire_fault *fault, int error, size_t offset, uint32_t status)
{
    if (fault)
        *fault = (pwire_fault){offset, status};
    return error;
}

#endif
