/* The main loop: lines wait in a queue, and each runs once the one before it has finished. */
#include "commands.h"
#include "scpi.h"
#include "stream.h"

#define MAX_LINE 255
#define QUEUE_SIZE 2048 /* a power of two */

/* Whole lines, each ended by a zero, and then the line that is still coming. A line that was
 * refused is replaced by one byte, which is REFUSED plus its error. */
static char queue[QUEUE_SIZE];
static uint16_t queue_start, queue_end;
#define REFUSED 0x80

static char coming[MAX_LINE + 1];
static uint8_t coming_length;
static scpi_error_t coming_error;

static char line[MAX_LINE + 1];
static char *rest_of_line;
static bool in_line;

static void enqueue(char byte)
{
    queue[queue_end++ % QUEUE_SIZE] = byte;
}

/* Acts out of turn, since what it ends may be waiting for a reader that has gone. */
static void abort_all(void)
{
    queue_start = queue_end;
    in_line = false;
    commands_abort();
    stream_abort();
    control_dropped += reply_discard();
    scpi_end_line(); /* a reply that has begun must not run into the next */
}

static void accept_line(void)
{
    static const ROM char abort_header[] = "ABORt";
    coming[coming_length] = '\0';
    if (coming_error) {
        control_dropped += coming_length;
        enqueue((char)(REFUSED + coming_error));
        enqueue('\0');
    } else if (scpi_matches(coming + (coming[0] == ':'), abort_header)) {
        abort_all();
    } else if (coming_length) {
        const char *c = coming;
        do
            enqueue(*c);
        while (*c++);
    }
    coming_length = 0;
    coming_error = NO_ERROR;
}

/* Empties the board's small buffer, while the queue has room for a line. True if more may wait. */
static bool receive(void)
{
    for (uint8_t budget = 255; budget; budget--) {
        bool room = (uint16_t)(queue_end - queue_start) <= QUEUE_SIZE - sizeof coming;
        int byte = room ? board_receive() : -1;
        if (byte < 0)
            return false;
        if (byte == '\n' || byte == '\r') {
            control_dropped += board_overruns();
            accept_line();
            continue;
        }
        if (coming_length == MAX_LINE) {
            coming_error = INPUT_OVERRUN;
            control_dropped++;
            continue;
        }
        if ((byte < ' ' && byte != '\t') || byte > '~')
            coming_error = INVALID_CHARACTER;
        coming[coming_length++] = (char)byte;
    }
    return true;
}

static bool next_line(void)
{
    if (queue_start == queue_end)
        return false;
    char *c = line;
    do
        *c = queue[queue_start++ % QUEUE_SIZE];
    while (*c++);
    in_line = !((uint8_t)line[0] & REFUSED);
    rest_of_line = line;
    if (!in_line)
        error_push((scpi_error_t)((uint8_t)line[0] - REFUSED));
    return true;
}

static bool obey(void)
{
    if (stream_stepping() || !commands_finish() || !reply_flush())
        return false;
    if (!in_line)
        return next_line();
    if (rest_of_line) {
        rest_of_line = scpi_run(rest_of_line);
    } else {
        scpi_end_line();
        in_line = false;
    }
    return true;
}

void firmware_start(void)
{
    commands_reset();
    stream_set_mode(REALTIME);
}

bool firmware_work(void)
{
    bool worked = receive();
    worked |= obey();
    return stream_work() || worked;
}
