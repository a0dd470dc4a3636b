/* Each index has one writer, who publishes it only after it has finished with the slots. */
#include "ring.h"

#include <string.h>

size_t ring_bytes(size_t record_size, size_t capacity)
{
    return record_size * (capacity + 1);
}

void ring_init(ring *queue, void *memory, size_t record_size, size_t capacity)
{
    queue->slots = memory;
    queue->record_size = record_size;
    queue->slot_count = capacity + 1;
    atomic_init(&queue->head, 0);
    atomic_init(&queue->tail, 0);
}

bool ring_push(ring *queue, const void *record)
{
    const size_t head = atomic_load_explicit(&queue->head, memory_order_relaxed);
    const size_t next = (head + 1) % queue->slot_count;
    if (next == atomic_load_explicit(&queue->tail, memory_order_acquire))
        return false;
    memcpy(queue->slots + head * queue->record_size, record, queue->record_size);
    atomic_store_explicit(&queue->head, next, memory_order_release);
    return true;
}

size_t ring_count(const ring *queue)
{
    const size_t head = atomic_load_explicit(&queue->head, memory_order_acquire);
    const size_t tail = atomic_load_explicit(&queue->tail, memory_order_relaxed);
    return (head + queue->slot_count - tail) % queue->slot_count;
}

size_t ring_pop(ring *queue, void *records, size_t most)
{
    const size_t waiting = ring_count(queue), count = waiting < most ? waiting : most;
    if (count == 0)
        return 0;
    const size_t tail = atomic_load_explicit(&queue->tail, memory_order_relaxed);
    const size_t to_end = queue->slot_count - tail, first = count < to_end ? count : to_end;
    const size_t size = queue->record_size;
    memcpy(records, queue->slots + tail * size, first * size);
    memcpy((unsigned char *)records + first * size, queue->slots, (count - first) * size);
    atomic_store_explicit(&queue->tail, (tail + count) % queue->slot_count, memory_order_release);
    return count;
}
