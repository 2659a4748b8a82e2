/*
 * delay-line NEAR FAR MILLISECONDS: joins two new tun devices, and holds every packet for that long. It loses none.
 * Not every kernel has netem, and wirefilter drops a part of each burst, which is then all that is measured.
 */
#include <err.h>
#include <fcntl.h>
#include <linux/if.h>
#include <linux/if_tun.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

enum { MTU = 1500, SLOTS = 1 << 15 };

static struct packet {
  double due;
  int to;
  ssize_t length;
  char bytes[MTU];
} line[SLOTS];

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1e3 + time.tv_nsec / 1e6;
}

static struct pollfd device(const char *name) {
  struct ifreq request = {.ifr_flags = IFF_TUN | IFF_NO_PI};
  snprintf(request.ifr_name, IFNAMSIZ, "%s", name);
  int fd = open("/dev/net/tun", O_RDWR | O_NONBLOCK);
  if (fd < 0 || ioctl(fd, TUNSETIFF, &request) < 0) err(1, "%s", name);
  return (struct pollfd){.fd = fd, .events = POLLIN};
}

int main(int count, char **args) {
  if (count != 4) errx(2, "give two names and a delay");
  struct pollfd ends[] = {device(args[1]), device(args[2])};
  const double delay = atof(args[3]);
  puts("ready");
  fflush(stdout);

  for (unsigned long first = 0, next = 0;;) {
    if (first == next) poll(ends, 2, -1);
    else usleep(250);
    for (int end = 0; end < 2; end++) {
      for (; next - first < SLOTS; next++) {
        struct packet *packet = &line[next % SLOTS];
        if ((packet->length = read(ends[end].fd, packet->bytes, MTU)) <= 0) break;
        packet->to = ends[1 - end].fd;
        packet->due = now() + delay;
      }
    }
    for (; first < next && line[first % SLOTS].due <= now(); first++) {
      const struct packet *packet = &line[first % SLOTS];
      if (write(packet->to, packet->bytes, packet->length) < 0) warn("a packet was lost");
    }
  }
}
