// A runtime for QEMU's virt board. Start-up code installs VECTOR, if that is defined, and passes
// a0 and a1 on to main, whose result goes to the test finisher.
#define REGISTER(type, address) (*(volatile type *)(address))
#define UART ((volatile unsigned char *)0x10000000)
#define FINISHER REGISTER(unsigned, 0x100000)
#define MSIP REGISTER(unsigned, 0x2000000)
#define MTIMECMP REGISTER(unsigned long, 0x2004000)
#define MTIME REGISTER(unsigned long, 0x200bff8)
#define PLIC(offset) REGISTER(unsigned, 0xc000000 + (offset))
enum { SOFTWARE = 8, TIMER = 0x80, EXTERNAL = 0x800, MIE = 8 };

#define READ(csr) ({ unsigned long value; __asm__ volatile("csrr %0, " #csr : "=r"(value)); value; })
#define CHANGE(op, csr, value) __asm__ volatile(op " " #csr ", %0" ::"r"(value) : "memory")
#define WRITE(csr, value) CHANGE("csrw", csr, value)
#define SET(csr, bits) CHANGE("csrs", csr, bits)
#define CLEAR(csr, bits) CHANGE("csrc", csr, bits)
#define WFI() __asm__ volatile("wfi" ::: "memory")
#define HANDLER __attribute__((interrupt("machine"), aligned(4), used))

static char stack[16384] __attribute__((aligned(16), used));
__asm__(".pushsection .text.unlikely, \"ax\"\n.globl _start\n.type _start, @function\n"
        "_start: la sp, stack + 16384\n li t0, 0x2000\n csrs mstatus, t0\n"
#ifdef VECTOR
        " la t0, " VECTOR "\n csrw mtvec, t0\n"
#endif
        " call main\n call finish\n.size _start, . - _start\n.popsection");

void finish(int code) {
  FINISHER = code == 0 ? 0x5555 : code << 16 | 0x3333;
  for (;;) UART[0] = '!';
}

static inline void put(char c) {
  while (!(UART[5] & 0x20)) {}
  UART[0] = c;
}

static inline void print(const char *text) {
  while (*text) put(*text++);
}

static inline void show(const char *name, unsigned long value) {
  print(name);
  put(' ');
  int shift = 60;
  while (shift != 0 && value >> shift == 0) shift -= 4;
  for (; shift >= 0; shift -= 4) put("0123456789abcdef"[value >> shift & 15]);
  put('\n');
}
