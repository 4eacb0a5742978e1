// Preloaded, it steps the wall clock of a process between an hour ahead and an hour behind.
#define _GNU_SOURCE
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

int clock_gettime(clockid_t clock, struct timespec *time) {
  int result = syscall(SYS_clock_gettime, clock, time);
  if (clock == CLOCK_REALTIME) time->tv_sec += time->tv_nsec / 250000000 % 2 ? 3600 : -3600;
  return result;
}
