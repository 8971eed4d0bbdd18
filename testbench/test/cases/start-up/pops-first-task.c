// As an RTOS does, start-up code prepares a frame on a task's stack, switches to it and pops it.
// build: $BARE -O2 -g
// expect none di ltc provenance: status 0 and holds
volatile long tohost;
char stack[4096] __attribute__((aligned(16), used));
__asm__(".text\n.globl _start\n_start: la sp, stack + 4096\n call enter");
long task_stack[512] __attribute__((aligned(16)));
__asm__(".type start_task, @function\n"
        "start_task: mv sp, a0; ld t0, 0(sp); ld a0, 8(sp); addi sp, sp, 16; csrw mepc, t0\n"
        "li t0, 0x1800; csrs mstatus, t0; mret; .size start_task, . - start_task");
void start_task(long* frame);
__attribute__((noipa)) int main(void) { volatile int code = 0; return code; }
static void task(long code) { tohost = (main() + code) << 1 | 1; for (;;); }
void enter(void) {
  task_stack[510] = (long)task;
  task_stack[511] = 0;
  start_task(task_stack + 510);
}
