// Uses one group of Linux's calls, named by argv[1], and prints only what any Linux would.
#define _GNU_SOURCE
#include <assert.h>
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <locale.h>
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <sys/random.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/times.h>
#include <sys/uio.h>
#include <sys/utsname.h>
#include <time.h>
#include <unistd.h>

#define SHOW(call) show(#call, (long)(call))
#define WORKS(call) show(#call, (long)(call) == -1 ? -1 : 0)

static void show(const char* call, long result) {
  printf("%s = %ld %s\n", call, result, result == -1 ? strerrorname_np(errno) : "");
}

static long sum(const char* bytes, long count) {
  long total = 0;
  for (long i = 0; i < count; i += 509) total += bytes[i];
  return total;
}

static void start(char** argv) {
  for (char** word = argv + 1; *word != NULL; ++word) printf("[%s]", *word);
  printf(" %s %g\n", getenv("COLOUR"), sqrt(strlen(argv[1])));
  SHOW(getauxval(AT_PAGESZ));
  SHOW(getauxval(AT_PHNUM));
  SHOW(getauxval(AT_PHDR));
  SHOW(getauxval(AT_ENTRY));
  SHOW(getauxval(AT_HWCAP));
  struct utsname system;
  SHOW(uname(&system));
  printf("%s %s %s\n", system.sysname, system.machine, setlocale(LC_ALL, ""));
  struct rlimit limit;
  SHOW(getrlimit(RLIMIT_STACK, &limit));
  SHOW(syscall(SYS_getpid) == getpid());
  SHOW(sysconf(_SC_NPROCESSORS_ONLN) > 0);
  fputs("to standard error\n", stderr);
  for (int number; scanf("%d", &number) == 1;) printf("%d ", 2 * number);
  SHOW(isatty(1));
  exit(259);
}

static void memory(void) {
  enum { kPage = 4096, kBytes = 5 * kPage, kUsable = PROT_READ | PROT_WRITE };
  const int anonymous = MAP_PRIVATE | MAP_ANONYMOUS;
  puts("memory");  // The C library takes its buffer from the heap first.
  char* heap = sbrk(kBytes);
  memset(heap, 1, kBytes);
  sbrk(-kBytes);
  SHOW(sbrk(kBytes) == heap);
  SHOW(sum(heap + kPage, kBytes - kPage));

  char* pages = mmap(NULL, kBytes, kUsable, anonymous, -1, 0);
  SHOW(sum(pages, kBytes));
  memset(pages, 1, kBytes);
  SHOW(munmap(pages + kPage, kPage));
  SHOW(write(1, pages + kPage, 1));
  SHOW(mmap(pages + kPage, 2 * kPage, kUsable, anonymous | MAP_FIXED, -1, 0) == pages + kPage);
  SHOW(sum(pages, kBytes));
  WORKS(mmap(NULL, kPage, kUsable, anonymous, -1, 0));
  pages = mremap(pages, kBytes, 4 * kBytes, MREMAP_MAYMOVE);
  SHOW(sum(pages, 4 * kBytes));
  SHOW(madvise(pages, kPage, MADV_DONTNEED));
  SHOW(sum(pages, 4 * kBytes));
  SHOW(mmap(NULL, 0, kUsable, anonymous, -1, 0));
  SHOW(munmap(pages + 1, kPage));
  SHOW(malloc(1L << 60) == NULL);
  for (int round = 0; round < 12; ++round) {
    char* volatile large = calloc(33 << 20, 1);
    SHOW(large[round] + large[0]);
    large[0] = large[round + 1] = 1;
    free(large);
  }
}

static void files(void) {
  char text[32] = "";
  struct stat status;
  SHOW(open("absent", O_RDONLY));
  SHOW(mkdir("folder", 0777));
  SHOW(mkdir("folder", 0777));
  const int file = open("folder/a", O_RDWR | O_CREAT | O_EXCL, 0644);
  SHOW(open("folder/a", O_RDWR | O_CREAT | O_EXCL, 0644));
  struct iovec parts[] = {{"hello ", 6}, {"world", 5}};
  SHOW(writev(file, parts, 2));
  const int copy = dup(file);
  SHOW(lseek(copy, -5, SEEK_END));
  SHOW(read(file, text, sizeof text));
  SHOW(pwrite(file, "J", 1, 0));
  SHOW(pread(copy, text + 5, 5, 0));
  SHOW(lseek(file, 0, SEEK_CUR));
  SHOW(lseek(file, -1, SEEK_SET));
  SHOW(fchmod(file, 0644));
  SHOW(ftruncate(file, 8));
  SHOW(close(file));
  SHOW(close(file));
  SHOW(fstat(copy, &status));
  printf("%s %ld %d\n", text, status.st_size, S_ISREG(status.st_mode));
  SHOW(fcntl(copy, F_GETFL) & O_ACCMODE);

  SHOW(chdir("folder"));
  FILE* stream = fopen("a", "a");
  fprintf(stream, "%d\n", 42);
  fclose(stream);
  const int input = open("./a", O_RDONLY);
  SHOW(write(input, "x", 1));
  SHOW(read(input, (char*)(long)status.st_size, 1));
  printf("%s", (char*)mmap(NULL, 100, PROT_READ, MAP_PRIVATE, input, 0));
  char here[4096];
  SHOW(access(strcat(getcwd(here, sizeof here - 3), "/a"), R_OK));
  SHOW(chdir(".."));

  SHOW(rename("folder/a", "folder/b"));
  SHOW(link("folder/b", "linked"));
  SHOW(close(creat("folder/c", 0644)));
  SHOW(open("folder", O_WRONLY));
  SHOW(open("folder/c/", O_RDONLY));
  SHOW(rmdir("folder"));
  struct dirent** names;
  for (int i = 0, count = scandir("folder", &names, NULL, alphasort); i < count; ++i)
    printf("%s %d\n", names[i]->d_name, names[i]->d_type);
  SHOW(unlinkat(open("folder", O_RDONLY | O_DIRECTORY), "c", 0));
  SHOW(stat("folder/c", &status));
  SHOW(write(open("/dev/null", O_WRONLY), "x", 1));
  if (freopen("folder/rest", "w", stdout) != NULL) puts("the rest");
}

static void signals(void) {
  signal(SIGUSR1, SIG_IGN);
  SHOW(raise(SIGUSR1));
  SHOW(signal(SIGUSR1, SIG_DFL) == SIG_IGN);
  sigset_t set;
  sigemptyset(&set);
  sigaddset(&set, SIGTERM);
  SHOW(sigprocmask(SIG_BLOCK, &set, NULL));
  SHOW(kill(getpid(), SIGTERM));
  fflush(stdout);
  abort();
}

// Unlike the others, what this prints is pumpsim's own.
static void clocks(void) {
  struct timespec now;
  struct timeval day;
  struct rusage usage;
  unsigned long cycles, random;
  clock_gettime(CLOCK_MONOTONIC, &now);
  __asm__ volatile("rdcycle %0" : "=r"(cycles));
  sleep(100);
  gettimeofday(&day, NULL);
  getrusage(RUSAGE_SELF, &usage);
  getrandom(&random, sizeof random, 0);
  printf("%lu %ld %ld %ld %ld %lu\n", cycles, now.tv_sec * 1000000000 + now.tv_nsec, day.tv_sec,
         usage.ru_utime.tv_sec, (long)localtime(&day.tv_sec)->tm_year, random);
}

int main(int argc, char** argv) {
  assert(argc > 1);
  if (strcmp(argv[1], "start") == 0) start(argv);
  if (strcmp(argv[1], "memory") == 0) memory();
  if (strcmp(argv[1], "files") == 0) files();
  if (strcmp(argv[1], "signals") == 0) signals();
  if (strcmp(argv[1], "clocks") == 0) clocks();
  if (strcmp(argv[1], "open") == 0) WORKS(open(argv[2], O_RDWR | O_CREAT, 0644));
  for (int pass = 0; strcmp(argv[1], "rewind") == 0 && pass < 2; ++pass, rewind(stdin)) {
    for (int next; (next = getchar()) != EOF;) putchar(next);
  }
  if (strcmp(argv[1], "fork") == 0) SHOW(fork());
  return 0;
}
