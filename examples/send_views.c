/* send_views HOST PORT views.bin: feeds `thztomo listen`, and prints the last verdict.
 *
 * For POSIX sockets, on a little-endian computer. Build it with: cc send_views.c -o send_views
 * The variable THZTOMO_TOKEN holds the token, if there is one. */
#define _POSIX_C_SOURCE 200809L
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>
#include <sys/socket.h>
#include <unistd.h>

static const char* host;
static FILE *requests, *answers; /* the two ways of one connection, which is kept open */

static void fail(const char* why) {
    fprintf(stderr, "send_views: %s\n", why);
    exit(1);
}

static void connect_to(const char* port) {
    struct addrinfo wanted = {.ai_socktype = SOCK_STREAM}, *found;
    int link = -1, on = 1;
    if (getaddrinfo(host, port, &wanted, &found)) fail("the host is not known");
    for (struct addrinfo* each = found; each && link < 0; each = each->ai_next) {
        link = socket(each->ai_family, each->ai_socktype, each->ai_protocol);
        if (link >= 0 && connect(link, each->ai_addr, each->ai_addrlen)) close(link), link = -1;
    }
    freeaddrinfo(found);
    if (link < 0) fail("nothing listens there");
    setsockopt(link, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on); /* or a view may wait 40 ms */
    requests = fdopen(link, "w");
    answers = fdopen(dup(link), "r");
}

/* Prints the answer's body, and ends the program if the request is refused. */
static void post(const char* path, const void* body, size_t size) {
    const char* token = getenv("THZTOMO_TOKEN");
    char line[1024];
    int status, letter;
    long length = 0;
    fprintf(requests,
            "POST %s HTTP/1.1\r\nHost: %s\r\nAuthorization: Bearer %s\r\n"
            "Content-Type: application/octet-stream\r\nContent-Length: %zu\r\n\r\n",
            path, host, token ? token : "none", size);
    fwrite(body, 1, size, requests);
    fflush(requests);
    if (!fgets(line, sizeof line, answers) || sscanf(line, "HTTP/1.1 %d", &status) != 1) fail("no answer");
    while (fgets(line, sizeof line, answers) && line[0] != '\r')
        if (!strncasecmp(line, "Content-Length:", 15)) length = atol(line + 15);
    while (length-- > 0 && (letter = fgetc(answers)) != EOF) fputc(letter, status < 300 ? stdout : stderr);
    if (status >= 300) fputc('\n', stderr), fail("the request was refused");
}

int main(int count, char** arguments) {
    struct {
        double angle_deg, position_m;
        uint64_t size;
    } view;
    char path[128];
    void* samples = NULL;
    if (count != 4) fail("give HOST PORT views.bin");
    FILE* scanner = fopen(arguments[3], "rb"); /* in place of a real one */
    if (!scanner) fail("the views cannot be opened");
    signal(SIGPIPE, SIG_IGN);
    host = arguments[1];
    connect_to(arguments[2]);
    while (fread(&view, sizeof view, 1, scanner) == 1) {
        samples = realloc(samples, view.size);
        if (!samples || fread(samples, 1, view.size, scanner) != view.size) fail("a view is cut short");
        snprintf(path, sizeof path, "/api/views?angle_deg=%.4f&position_m=%.4f", view.angle_deg, view.position_m);
        post(path, samples, view.size);
    }
    post("/api/verdict", "", 0);
    free(samples);
    return 0;
}
