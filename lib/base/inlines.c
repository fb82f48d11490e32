/* The one copy of each inline function that a compiler may choose to call, as at -Os. */
#include "base/list.h"
#include "base/octets.h"
#include "base/reader.h"
#include "base/writer.h"

extern inline void pwire_list_init(pwire_list *list);
extern inline bool pwire_list_empty(const pwire_list *list);
extern inline bool pwire_linked(const pwire_link *link);
extern inline pwire_link *pwire_list_next(const pwire_list *list, const pwire_link *link);
extern inline pwire_link *pwire_list_first(const pwire_list *list);
extern inline void pwire_unlink(pwire_link *link);
extern inline pwire_link *pwire_list_pop(pwire_list *list);

extern inline uint16_t pwire_load16(const uint8_t *at);
extern inline uint32_t pwire_load32(const uint8_t *at);
extern inline void pwire_store16(uint8_t *at, uint16_t value);
extern inline void pwire_store32(uint8_t *at, uint32_t value);
extern inline bool pwire_bytes_equal(pwire_bytes a, pwire_bytes b);
extern inline void pwire_bytes_copy(uint8_t *to, pwire_bytes from);

extern inline pwire_reader pwire_reader_of(pwire_bytes bytes);
extern inline bool pwire_read_more(const pwire_reader *reader);
extern inline bool pwire_read_done(const pwire_reader *reader);
extern inline pwire_bytes pwire_read_bytes(pwire_reader *reader, size_t length);
extern inline pwire_bytes pwire_read_rest(pwire_reader *reader);
extern inline pwire_reader pwire_read_child(pwire_reader *reader, size_t length);
extern inline uint8_t pwire_read8(pwire_reader *reader);
extern inline uint16_t pwire_read16(pwire_reader *reader);
extern inline uint32_t pwire_read32(pwire_reader *reader);
extern inline void pwire_read_into(pwire_reader *reader, uint8_t *to, size_t length);
extern inline int pwire_fail(pwire_fault *fault, int error, size_t offset, uint32_t status);

extern inline int pwire_write_fail(pwire_writer *writer, int error);
extern inline uint8_t *pwire_write_space(pwire_writer *writer, size_t length);
extern inline void pwire_write8(pwire_writer *writer, uint8_t value);
extern inline void pwire_write16(pwire_writer *writer, uint16_t value);
extern inline void pwire_write32(pwire_writer *writer, uint32_t value);
extern inline void pwire_write_bytes(pwire_writer *writer, pwire_bytes bytes);
extern inline void pwire_patch8(pwire_writer *writer, size_t offset, size_t value);
extern inline void pwire_patch16(pwire_writer *writer, size_t offset, size_t value);
extern inline size_t pwire_open16(pwire_writer *writer);
extern inline void pwire_close16(pwire_writer *writer, size_t opened);
extern inline int pwire_write_finish(pwire_writer *writer, size_t start);
extern inline pwire_bytes pwire_written(const pwire_writer *writer);
