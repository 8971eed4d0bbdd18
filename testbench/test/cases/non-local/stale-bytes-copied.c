// A copy of unset bytes from a freed jump buffer hides the field beside them. The report must say so.
// build: riscv64-linux-gnu-gcc -static -O2 -g
// expect di ltc-zero --core fast: prints bob 43 or says caveat.*jump buffer read as zero
#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
struct user { char name[28]; int id; } u;
__attribute__((noipa)) void guarded(void){ jmp_buf*b=malloc(sizeof*b); if(!setjmp(*b)) longjmp(*b,1); free(b); }
__attribute__((noipa)) void set_name(struct user*u,const char*n){ memcpy(u->name,n,sizeof u->name); }
int main(void){ guarded(); char*n=malloc(sizeof(jmp_buf)); strcpy(n,"bob"); u.id=42; set_name(&u,n); printf("%s %d\n",u.name,u.id+1); }
