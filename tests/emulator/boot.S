// A 64 KB ROM that takes the processor from reset to 64-bit mode, with AVX-512 on, and jumps to
// the program at PROGRAM. The first gigabyte is mapped to itself.
#define ROM 0xf0000
#define AT(label) (ROM + label - rom)

.code16
rom:
  lgdtl %cs:descriptor - rom
  mov %cr0, %eax
  and $0x9fffffff, %eax  // caches on
  or $1, %eax
  mov %eax, %cr0
  ljmpl $8, $AT(protected)

.code32
protected:
  mov $24, %eax
  mov %eax, %ds
  mov %eax, %es
  mov %eax, %ss
  movl $0x2003, 0x1000
  movl $0x3003, 0x2000
  xor %ecx, %ecx
page:
  mov %ecx, %eax
  shl $21, %eax
  or $0x83, %eax
  mov %eax, 0x3000(, %ecx, 8)
  inc %ecx
  cmp $512, %ecx
  jne page
  mov $0x1000, %eax
  mov %eax, %cr3
  mov $0x40620, %eax  // PAE, SSE and XSAVE
  mov %eax, %cr4
  mov $0xc0000080, %ecx
  rdmsr
  or $0x100, %eax  // long mode
  wrmsr
  mov %cr0, %eax
  or $0x80000000, %eax
  mov %eax, %cr0
  ljmp $16, $AT(long)

.code64
long:
  fninit
  xor %ecx, %ecx
  xor %edx, %edx
  mov $0xe7, %eax  // x87, SSE, AVX and AVX-512 registers
  xsetbv
  mov $PROGRAM, %eax
  mov %rax, %rsp
  call *%rax

.balign 8
segments:
  .quad 0, 0x00cf9b000000ffff, 0x00af9b000000ffff, 0x00cf93000000ffff
descriptor:
  .word 31
  .long AT(segments)

.org 0xfff0
.code16
  ljmp $ROM >> 4, $0
.org 0x10000
