/* The bounded writer behind every encoder. Its first error stays, and stops further writes. */
#ifndef PWIRE_BASE_WRITER_H
#define PWIRE_BASE_WRITER_H

#include "base/octets.h"

/* Records `error` unless there is an earlier one. Returns whichever stands. */
inline int pwire_write_fail(pwire_writer *writer, int error)
{
    if (writer->error == 0)
        writer->error = error;
    return writer->error;
}

/* Appends `length` octets, at least one, for the caller to fill. NULL on failure. */
inline uint8_t *pwire_write_space(pwire_writer *writer, size_t length)
{
    if (PWIRE_UNLIKELY(writer->error || writer->length > writer->capacity ||
                       length > writer->capacity - writer->length)) {
        pwire_write_fail(writer, PWIRE_E_NO_ROOM);
        return NULL;
    }
    uint8_t *space = writer->data + writer->length;
    writer->length += length;
    return space;
}

inline void pwire_write8(pwire_writer *writer, uint8_t value)
{
    uint8_t *space = pwire_write_space(writer, 1);
    if (space)
        *space = value;
}

inline void pwire_write16(pwire_writer *writer, uint16_t value)
{
    uint8_t *space = pwire_write_space(writer, 2);
    if (space)
        pwire_store16(space, value);
}

inline void pwire_write32(pwire_writer *writer, uint32_t value)
{
    uint8_t *space = pwire_write_space(writer, 4);
    if (space)
        pwire_store32(space, value);
}

inline void pwire_write_bytes(pwire_writer *writer, pwire_bytes bytes)
{
    uint8_t *space = bytes.length ? pwire_write_space(writer, bytes.length) : NULL;
    if (space)
        memmove(space, bytes.data, bytes.length);
}

/* Overwrite a length field written earlier at `offset`. A value that does not fit is an error. */
inline void pwire_patch8(pwire_writer *writer, size_t offset, size_t value)
{
    if (value > UINT8_MAX)
        pwire_write_fail(writer, PWIRE_E_INVALID);
    if (writer->error == 0)
        writer->data[offset] = (uint8_t)value;
}

inline void pwire_patch16(pwire_writer *writer, size_t offset, size_t value)
{
    if (value > UINT16_MAX)
        pwire_write_fail(writer, PWIRE_E_INVALID);
    if (writer->error == 0)
        pwire_store16(writer->data + offset, (uint16_t)value);
}

/* Leaves room for a 16-bit count of the octets that follow. Pass the result to pwire_close16(). */
inline size_t pwire_open16(pwire_writer *writer)
{
    pwire_write16(writer, 0);
    return writer->length;
}

inline void pwire_close16(pwire_writer *writer, size_t opened)
{
    if (writer->error == 0)
        pwire_patch16(writer, opened - 2, writer->length - opened);
}

/* Ends a public encoder that began at `start`: a failed item leaves nothing behind. */
inline int pwire_write_finish(pwire_writer *writer, size_t start)
{
    if (writer->error)
        writer->length = start;
    return writer->error;
}

inline pwire_bytes pwire_written(const pwire_writer *writer)
{
    return (pwire_bytes){writer->data, writer->length};
}

#endif
