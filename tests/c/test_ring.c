/* The ring between two threads. It means most under the thread sanitizer. */
#define _POSIX_C_SOURCE 200809L
#include <pthread.h>
#include <sched.h>
#include <stdint.h>
#include <stdlib.h>

#include "check.h"
#include "ring.h"

enum { WORDS = 5, CAPACITY = 100, RECORDS = 100000, BATCH = 37 };

typedef struct {
    uint32_t words[WORDS];
} record;

static bool push(ring *queue, uint32_t number)
{
    record made;
    for (uint32_t i = 0; i < WORDS; i++)
        made.words[i] = number * WORDS + i;
    return ring_push(queue, &made);
}

/* Pops up to `most`, which must be whole and numbered on from `first`. Returns the next number. */
static uint32_t pop(ring *queue, size_t most, uint32_t first)
{
    record taken[CAPACITY + 1];
    const size_t count = ring_pop(queue, taken, most);
    CHECK(count <= most);
    for (uint32_t n = 0; n < count; n++)
        for (uint32_t i = 0; i < WORDS; i++)
            CHECK(taken[n].words[i] == (first + n) * WORDS + i);
    return first + (uint32_t)count;
}

static void a_full_ring_keeps_the_older_records(ring *queue)
{
    for (int lap = 0; lap < 3; lap++) {
        for (uint32_t number = 0; number < CAPACITY + 5; number++)
            CHECK(push(queue, number) == (number < CAPACITY));
        CHECK(ring_count(queue) == CAPACITY);
        CHECK(pop(queue, CAPACITY + 1, 0) == CAPACITY);
        CHECK(pop(queue, 1, 0) == 0);
    }
}

static void *produce(void *queue)
{
    for (uint32_t number = 0; number < RECORDS; number++)
        while (!push(queue, number))
            sched_yield();
    return NULL;
}

static void every_record_arrives_once_whole_and_in_order(ring *queue)
{
    pthread_t producer;
    CHECK(pthread_create(&producer, NULL, produce, queue) == 0);
    for (uint32_t next = 0; next < RECORDS;) {
        if (ring_count(queue) == 0)
            sched_yield();
        next = pop(queue, 1 + next % BATCH, next);
    }
    CHECK(pthread_join(producer, NULL) == 0);
    CHECK(ring_count(queue) == 0);
}

int main(void)
{
    ring queue;
    void *memory = malloc(ring_bytes(sizeof(record), CAPACITY));
    CHECK(memory != NULL);
    ring_init(&queue, memory, sizeof(record), CAPACITY);
    a_full_ring_keeps_the_older_records(&queue);
    every_record_arrives_once_whole_and_in_order(&queue);
    free(memory);
    return EXIT_SUCCESS;
}
