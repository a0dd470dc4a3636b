/* A queue of equal records from one thread to one other, without locks: a real-time producer must
 * never wait for a consumer that the scheduler has set aside. */
#ifndef EVOKA_RING_H
#define EVOKA_RING_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

typedef struct {
    unsigned char *slots;
    size_t record_size, slot_count;
    atomic_size_t head, tail; /* the slots to write and to read next; equal when empty */
} ring;

/* The memory that ring_init needs: a slot is kept free, to tell full from empty. */
size_t ring_bytes(size_t record_size, size_t capacity);
void ring_init(ring *queue, void *memory, size_t record_size, size_t capacity);

/* The producer's. When the ring is full it keeps the older records, and returns false. */
bool ring_push(ring *queue, const void *record);

/* The consumer's. */
size_t ring_count(const ring *queue);
size_t ring_pop(ring *queue, void *records, size_t most);

#endif
