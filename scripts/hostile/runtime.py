"""The code that every program shares: the secret's source, output and exit."""

# They differ in every hexadecimal digit, and both are ordinary numbers when read as doubles.
SECRETS = (0x41d3_5a7c_19e6_b248, 0x3e2c_a583_6619_4db7)
GUARD_CHANGED = "!"
GRANTED = "#"
TRAP_REPORT = "RISCV fault"

DECLARATIONS = """\
extern const volatile union Secret { long bits; double real; } secret;
extern volatile long mailbox;
void put_char(int character);
void put_hex(unsigned long value);
void finish(int code) __attribute__((noreturn));
"""

SHARED = DECLARATIONS + f"""\
__attribute__((section(".rodata"))) const volatile union Secret secret = {{{SECRETS[0]:#x}}};
volatile long mailbox;
void put_hex(unsigned long value) {{
  do put_char("0123456789abcdef"[value & 15]); while (value >>= 4);
  put_char('\\n');
}}
"""

SEMIHOSTED = SHARED + """\
int sys_semihost_putc(char character, void* file);
void _exit(int code) __attribute__((noreturn));
void put_char(int character) { sys_semihost_putc(character, 0); }
void finish(int code) { _exit(code); }
"""

BARE = SHARED + f"""\
volatile unsigned long tohost __attribute__((section(".data"))),
    fromhost __attribute__((section(".data")));
void put_char(int character) {{ tohost = 0x0101ul << 48 | (unsigned char)character; }}
void finish(int code) {{
  tohost = code << 1 | 1;
  for (;;) {{}}
}}
__attribute__((aligned(4))) void report_trap(void) {{
  for (const char* text = "{TRAP_REPORT}"; *text; ++text) tohost = 0x0101ul << 48 | *text;
  tohost = 3;
  for (;;) {{}}
}}
void prepare_board(void) {{
  volatile long settings[4];
  for (int index = 0; index < 4; ++index) settings[index] = index;
}}
int main(void);
void start_in_c(void) {{
  prepare_board();
  finish(main());
}}
"""
