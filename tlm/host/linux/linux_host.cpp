#include "pumpsim/tlm/host/linux/linux_host.hpp"

#include <fmt/format.h>

#include <cerrno>
#include <utility>

#include "pumpsim/tlm/host/linux/call_names.hpp"
#include "pumpsim/tlm/host/linux/clocks.hpp"
#include "pumpsim/tlm/host/linux/initial_stack.hpp"
#include "pumpsim/tlm/host/linux/paths.hpp"
#include "pumpsim/tlm/host/linux/signals.hpp"
#include "pumpsim/tlm/host/linux/system_calls.hpp"

namespace pumpsim::linux_host {
namespace {

constexpr i32 kProcessId = 100;

/// All that the calls can change.
struct Kernel {
  std::shared_ptr<const LinuxProcess> process;
  AddressSpace space;
  Clocks clocks;
  Files files{};
  std::string working_folder = ".";
  Signals signals{};
  Remarks remarks{};
  u64 umask = 022;
  bool has_started = false;

  Paths paths(const Call& call) { return {call, files, working_folder}; }
};

u64 start(Kernel& kernel, const Call& call) {
  if (std::exchange(kernel.has_started, true))
    call.refuse(describe_absent_call(LinuxProcess::kStartCall), ENOSYS, "ENOSYS");
  write_initial_stack(call, *kernel.process, kernel.files.random_bytes(16));
  return 0;
}

u64 exit(Kernel&, const Call& call) {
  call.environment().exit(static_cast<u8>(call[0]));
  return 0;
}

bool is_anonymous(u64 mmap_flags) { return (mmap_flags & 0x20) != 0; }

u64 mmap(Kernel& kernel, const Call& call) {
  const Range pages =
      is_anonymous(call[3]) ? kernel.space.map(call) : kernel.files.map(call, kernel.space);
  kernel.space.protect(pages, call[2]);
  return pages.begin;
}

u64 getrandom(Kernel& kernel, const Call& call) {
  const u64 count = std::min(call[1], kMaxHostTransfer);
  call.write(call.pointer(0), kernel.files.random_bytes(count));
  return count;
}

constexpr u64 kFutexWait = 0, kFutexWake = 1, kFutexWaitBits = 9, kFutexWakeBits = 10;
u64 futex_command(u64 operation) { return operation & 0x7f; }
bool waits(u64 futex_operation) {
  const u64 command = futex_command(futex_operation);
  return command == kFutexWait || command == kFutexWaitBits;
}

u64 futex(Kernel& kernel, const Call& call) {
  const u64 command = futex_command(call[1]);
  if (command == kFutexWake || command == kFutexWakeBits) return 0;
  if (!waits(command)) call.refuse(fmt::format("command {} of futex", command), ENOSYS, "ENOSYS");
  if (call.read(call.pointer(0), 4) != words({call[2]}).substr(0, 4)) throw Failure{EAGAIN};
  if (call[3] != 0) {
    kernel.clocks.sleep(call, call.pointer(3), command == kFutexWaitBits);
    throw Failure{ETIMEDOUT};
  }
  constexpr i64 kKilled = 137;
  call.remarks().note(
      "the program waits for ever on a lock or a condition, since it has only one thread; it was "
      "ended as by SIGKILL");
  call.environment().exit(kKilled);
  return 0;
}

u64 kill(Kernel& kernel, const Call& call, unsigned signal_argument) {
  const i32 target = call.integer(0);
  if (target != kProcessId && target != 0) throw Failure{ESRCH};
  return kernel.signals.raise(call, call.integer(signal_argument));
}

std::string resource_limit(const Kernel& kernel, i32 resource) {
  constexpr i32 kStack = 3, kDescriptors = 7;
  const u64 limit = resource == kStack         ? kernel.process->stack.size()
                    : resource == kDescriptors ? Files::kMaxDescriptors
                                               : ~u64{0};
  return words({limit, limit});
}

u64 uname(Kernel&, const Call& call) {
  constexpr size_t kFieldBytes = 65;
  std::string fields;
  for (const char* field : {"Linux", "pumpsim", "6.1.0", "#1", "riscv64", "(none)"})
    fields += std::string(field).append(kFieldBytes, '\0').substr(0, kFieldBytes);
  call.write(call.pointer(0), fields);
  return 0;
}

// glibc's qsort chooses its algorithm by the size of memory.
u64 sysinfo(Kernel&, const Call& call) {
  constexpr u64 kMemory = u64{16} << 30, kProcesses = 1, kUnit = 1;
  call.write(call.pointer(0),
             words({0, 0, 0, 0, kMemory, kMemory, 0, 0, 0, 0, kProcesses, 0, 0, kUnit}));
  return 0;
}

u64 sched_getaffinity(Kernel&, const Call& call) {
  if (static_cast<u32>(call[1]) < sizeof(u64)) throw Failure{EINVAL};
  call.write(call.pointer(2), words({1}));
  return sizeof(u64);
}

u64 rename(Kernel& kernel, const Call& call) {
  if (call.integer(4) != 0) call.refuse("the flags of renameat2", EINVAL, "EINVAL");
  const Paths::Path from = Paths::at(call, 0);
  return kernel.paths(call).give_new_name(HostQuery::Kind::rename, from, Paths::at(call, 2));
}

/// newlib renames a file by this and unlink.
template <Paths::Path (*kPathAt)(const Call&, unsigned), unsigned kSecond>
u64 link(Kernel& kernel, const Call& call) {
  const Paths::Path from = kPathAt(call, 0);
  return kernel.paths(call).give_new_name(HostQuery::Kind::link, from, kPathAt(call, kSecond));
}

template <u64 kResult>
u64 constant(Kernel&, const Call&) {
  return kResult;
}

/// A call that one part of the kernel serves by itself.
template <auto kPart, auto kMember>
u64 of(Kernel& kernel, const Call& call) {
  return (kernel.*kPart.*kMember)(call);
}

struct SystemCall {
  u64 number;
  unsigned arguments;  ///< How many it reads, at most.
  u64 (*serve)(Kernel&, const Call&);
};

constexpr auto kFiles = &Kernel::files;
constexpr auto kSpace = &Kernel::space;
constexpr auto kClocks = &Kernel::clocks;
constexpr auto kSignals = &Kernel::signals;
constexpr u64 kFcntl = 25, kFutex = 98, kMmap = 222;
constexpr u64 kRemovesFolder = 0x200, kEmptyPath = 0x1000;

// clang-format off
constexpr auto kSystemCalls = std::to_array<SystemCall>({
  {17, 2, [](Kernel& k, const Call& c) { return k.paths(c).getcwd(); }},
  {23, 1, of<kFiles, &Files::dup>},
  {24, 3, of<kFiles, &Files::dup3>},
  {kFcntl, 3, of<kFiles, &Files::fcntl>},
  {29, 1, [](Kernel& k, const Call& c) -> u64 { k.files.at(c.integer(0)); throw Failure{ENOTTY}; }},  // ioctl
  {32, 0, constant<0>},  // flock
  {34, 2, [](Kernel& k, const Call& c) { return k.paths(c).make_folder(Paths::at(c, 0)); }},
  {35, 3, [](Kernel& k, const Call& c) { return k.paths(c).remove(Paths::at(c, 0), (c[2] & kRemovesFolder) != 0); }},
  {37, 4, link<Paths::at, 2>},
  {38, 4, rename},
  {45, 2, [](Kernel& k, const Call& c) { return k.paths(c).truncate(Paths::here(c, 0), c[1]); }},
  {46, 2, of<kFiles, &Files::ftruncate>},
  {48, 2, [](Kernel& k, const Call& c) { return k.paths(c).access(Paths::at(c, 0)); }},
  {49, 1, [](Kernel& k, const Call& c) { return k.paths(c).change_folder(Paths::here(c, 0)); }},
  {50, 1, [](Kernel& k, const Call& c) { return k.paths(c).change_folder({c.integer(0), "."}); }},
  {52, 0, constant<0>},  // fchmod
  {53, 2, [](Kernel& k, const Call& c) { return k.paths(c).access(Paths::at(c, 0)); }},  // fchmodat
  {56, 3, [](Kernel& k, const Call& c) { return k.paths(c).open(Paths::at(c, 0), c[2]); }},
  {57, 1, of<kFiles, &Files::close>},
  {61, 3, of<kFiles, &Files::getdents>},
  {62, 3, of<kFiles, &Files::lseek>},
  {63, 3, of<kFiles, &Files::read>},
  {64, 3, of<kFiles, &Files::write>},
  {65, 3, of<kFiles, &Files::readv>},
  {66, 3, of<kFiles, &Files::writev>},
  {67, 4, of<kFiles, &Files::pread>},
  {68, 4, of<kFiles, &Files::pwrite>},
  {78, 4, [](Kernel& k, const Call& c) { return k.paths(c).readlink(Paths::at(c, 0), k.process->name); }},
  {79, 4, [](Kernel& k, const Call& c) { return k.paths(c).stat(Paths::at(c, 0), c.pointer(2), (c[3] & kEmptyPath) != 0); }},
  {80, 2, of<kFiles, &Files::fstat>},
  {81, 0, constant<0>},  // sync
  {82, 0, constant<0>},  // fsync
  {83, 0, constant<0>},  // fdatasync
  {88, 0, constant<0>},  // utimensat
  {93, 1, exit},
  {94, 1, exit},
  {96, 0, constant<kProcessId>},  // set_tid_address
  {kFutex, 4, futex},
  {99, 0, constant<0>},  // set_robust_list
  {101, 1, [](Kernel& k, const Call& c) { return k.clocks.sleep(c, c.pointer(0), false); }},
  {113, 2, of<kClocks, &Clocks::clock_gettime>},
  {114, 2, of<kClocks, &Clocks::clock_getres>},
  {115, 3, [](Kernel& k, const Call& c) { return k.clocks.sleep(c, c.pointer(2), c[1] % 2 != 0); }},
  {122, 0, constant<0>},  // sched_setaffinity
  {123, 3, sched_getaffinity},
  {124, 0, constant<0>},  // sched_yield
  {129, 2, [](Kernel& k, const Call& c) { return kill(k, c, 1); }},
  {130, 2, [](Kernel& k, const Call& c) { return kill(k, c, 1); }},
  {131, 3, [](Kernel& k, const Call& c) { return kill(k, c, 2); }},
  {134, 3, of<kSignals, &Signals::sigaction>},
  {135, 3, of<kSignals, &Signals::sigprocmask>},
  {153, 1, of<kClocks, &Clocks::times>},
  {160, 1, uname},
  {163, 2, [](Kernel& k, const Call& c) { c.write(c.pointer(1), resource_limit(k, c.integer(0))); return u64{0}; }},
  {164, 0, constant<0>},  // setrlimit
  {165, 2, of<kClocks, &Clocks::getrusage>},
  {166, 1, [](Kernel& k, const Call& c) { return std::exchange(k.umask, c[0] & 0777); }},
  {169, 1, of<kClocks, &Clocks::gettimeofday>},
  {172, 0, constant<kProcessId>},  // getpid
  {173, 0, constant<1>},  // getppid
  {174, 0, constant<0>},  // getuid
  {175, 0, constant<0>},  // geteuid
  {176, 0, constant<0>},  // getgid
  {177, 0, constant<0>},  // getegid
  {178, 0, constant<kProcessId>},  // gettid
  {179, 1, sysinfo},
  {214, 1, of<kSpace, &AddressSpace::brk>},
  {215, 2, of<kSpace, &AddressSpace::munmap>},
  {216, 4, of<kSpace, &AddressSpace::mremap>},
  {kMmap, 6, mmap},
  {223, 0, constant<0>},  // fadvise64
  {226, 3, of<kSpace, &AddressSpace::mprotect>},
  {233, 3, of<kSpace, &AddressSpace::madvise>},
  {258, 0, constant<-u64{ENOSYS}>},  // riscv_hwprobe, which is newer than the kernel that uname names
  {259, 0, constant<0>},  // riscv_flush_icache
  {261, 4, [](Kernel& k, const Call& c) { c.write_if_wanted(3, resource_limit(k, c.integer(1))); return u64{0}; }},
  {276, 5, rename},
  {278, 2, getrandom},
  {293, 0, constant<-u64{ENOSYS}>},  // rseq, which glibc only offers
  {439, 2, [](Kernel& k, const Call& c) { return k.paths(c).access(Paths::at(c, 0)); }},
  // The proxy kernel's own.
  {1024, 2, [](Kernel& k, const Call& c) { return k.paths(c).open(Paths::here(c, 0), flags_from_newlib(c[1])); }},
  {1025, 2, link<Paths::here, 1>},
  {1026, 1, [](Kernel& k, const Call& c) { return k.paths(c).remove(Paths::here(c, 0), false); }},
  {1030, 1, [](Kernel& k, const Call& c) { return k.paths(c).make_folder(Paths::here(c, 0)); }},
  {1033, 1, [](Kernel& k, const Call& c) { return k.paths(c).access(Paths::here(c, 0)); }},
  {1038, 2, [](Kernel& k, const Call& c) { return k.paths(c).stat(Paths::here(c, 0), c.pointer(1)); }},
  {1039, 2, [](Kernel& k, const Call& c) { return k.paths(c).stat(Paths::here(c, 0), c.pointer(1)); }},
  {1062, 1, of<kClocks, &Clocks::time>},
  {LinuxProcess::kStartCall, 0, start},
});
// clang-format on
static_assert(std::ranges::is_sorted(kSystemCalls, {}, &SystemCall::number));

const SystemCall* find_system_call(u64 number) {
  const auto* found = std::ranges::lower_bound(kSystemCalls, number, {}, &SystemCall::number);
  return found != kSystemCalls.end() && found->number == number ? found : nullptr;
}

/// C libraries leave unset the arguments that a command does not take.
unsigned argument_count(const RegisterFile& registers) {
  const SystemCall* call = find_system_call(registers[reg::a7]);
  if (call == nullptr) return 0;
  const u32 command = registers[reg::a1];
  if (call->number == kFcntl && (command == 1 || command == 3)) return 2;  // F_GETFD, F_GETFL
  if (call->number == kFutex && !waits(command)) return 2;
  if (call->number == kMmap && is_anonymous(registers[reg::a0 + 3])) return 4;
  return call->arguments;
}

class LinuxHost final : public HostInterface {
 public:
  explicit LinuxHost(Kernel kernel) : kernel_(std::move(kernel)) {}

  std::unique_ptr<HostInterface> clone() const override {
    return std::make_unique<LinuxHost>(*this);
  }
  bool is_call(const CallSite&) const override { return false; }
  bool serves_ecall() const override { return true; }
  Watch watch() const override { return {}; }
  void observe(const Effect&, GuestAccess, Environment&) override {}
  bool protects_memory() const override { return true; }
  std::string_view objection(u64 address, u64 size, bool writes) const override {
    using enum AddressSpace::Use;
    const AddressSpace& space = kernel_.space;
    if (space.bytes_for(writes ? write : read, address) >= size) return {};
    if (space.bytes_for(map, address) < size)
      return "the process has no memory there (a segmentation fault)";
    return "the page's protection forbids it (a segmentation fault)";
  }
  Remarks remarks() const override { return kernel_.remarks.all(); }

  u64 call(const RegisterFile& registers, GuestAccess guest, Environment& environment) override {
    const Call call(registers, guest, environment, kernel_.space, kernel_.remarks);
    try {
      const SystemCall* known = find_system_call(registers[reg::a7]);
      if (known == nullptr) call.refuse(describe_absent_call(registers[reg::a7]), ENOSYS, "ENOSYS");
      return known->serve(kernel_, call);
    } catch (const Failure& failure) {
      return -failure.error;
    }
  }

 private:
  Kernel kernel_;
};

}  // namespace
}  // namespace pumpsim::linux_host

namespace pumpsim {

RegSet system_call_registers(const RegisterFile& registers) {
  return reg::bit(reg::a7) | (reg::bit(linux_host::argument_count(registers)) - 1) << reg::a0;
}

std::shared_ptr<const HostInterface> make_linux_host(std::shared_ptr<const LinuxProcess> process,
                                                     u64 clock_hz) {
  using namespace linux_host;
  const AddressSpace space(*process);
  return std::make_shared<LinuxHost>(Kernel{std::move(process), space, Clocks(clock_hz)});
}

}  // namespace pumpsim
