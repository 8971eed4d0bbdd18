#include "pumpsim/tlm/host/host.hpp"

#include <gtest/gtest.h>
#include <sys/stat.h>

#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/base/files.hpp"
#include "pumpsim/tlm/host/htif.hpp"
#include "pumpsim/tlm/host/real_environment.hpp"
#include "pumpsim/tlm/host/semihosting.hpp"
#include "pumpsim/tlm/host/test/temporary_folder.hpp"
#include "pumpsim/tlm/memory/sparse_memory.hpp"

namespace pumpsim {
namespace {

using Call = SemihostingCall;

constexpr u64 kToHost = 0x100, kFromHost = 0x140, kBlock = 0x200, kBuffer = 0x1000;
constexpr u64 kModeRead = 0, kModeWrite = 4, kModeAppend = 8;

class HostTest : public testing::Test, public GuestMemory {
 protected:
  bool read(GuestPointer from, std::span<u8> bytes) override {
    const u64 address = from.address;
    memory_.read(address, bytes);
    return (secret_ & Range{address, address + bytes.size()}).empty();
  }
  bool write(GuestPointer to, std::span<const u8> bytes) override {
    const u64 address = to.address;
    if (!(secret_ & Range{address, address + bytes.size()}).empty()) return false;
    memory_.write(address, bytes);
    return true;
  }

  void put_text(u64 address, std::string_view text) {
    memory_.write(address, {reinterpret_cast<const u8*>(text.data()), text.size()});
  }
  std::string text_at(u64 address, u64 size) const {
    std::string text(size, '\0');
    memory_.read(address, {reinterpret_cast<u8*>(text.data()), size});
    return text;
  }
  void put_block(std::initializer_list<u64> fields) {
    u64 address = kBlock;
    for (const u64 field : fields) memory_.store(std::exchange(address, address + 8), 8, field);
  }

  std::optional<i64> call_with(Call operation, u64 parameter) {
    RegisterFile registers{};
    registers[reg::a0] = static_cast<u64>(operation);
    registers[reg::a1] = parameter;
    return host_.call(registers, *this, environment_);
  }
  std::optional<i64> call(Call operation, std::initializer_list<u64> fields = {}) {
    put_block(fields);
    return call_with(operation, kBlock);
  }
  u64 open(std::string_view path, u64 mode) {
    put_text(kBuffer, path);
    return call(Call::open, {kBuffer, mode, path.size()}).value_or(-2);
  }
  std::optional<i64> rename(std::string_view from, std::string_view to) {
    put_text(kBuffer, from);
    put_text(2 * kBuffer, to);
    return call(Call::rename, {kBuffer, from.size(), 2 * kBuffer, to.size()});
  }

  /// Commits a store, or with no size any other instruction.
  bool commit(u64 address = 0, u8 size = 0, u64 value = 0) {
    if (size != 0) memory_.store(address, size, value);
    const Effect effect{.address = address, .store_value = value, .store_size = size};
    return !host_.watches(effect) || host_.observe(effect, *this, environment_);
  }

  static EnvironmentConfig granting(const std::filesystem::path& folder) {
    std::filesystem::create_directory(folder);
    EnvironmentConfig config;
    config.host_dir = folder;
    return config;
  }

  SparseMemory memory_;
  Range secret_;
  Host host_{{kToHost, kFromHost}};
  RealEnvironment environment_;
};

TEST_F(HostTest, PrintsInEveryWayThatSemihostingHas) {
  const u64 terminal = open(":tt", kModeWrite);
  put_text(kBuffer, {"hello\0", 6});
  call_with(Call::write_char, kBuffer);
  call_with(Call::write_string, kBuffer + 1);
  EXPECT_EQ(call(Call::write, {terminal, kBuffer, 2}), 0);
  EXPECT_EQ(call(Call::write, {1, kBuffer + 2, 3}), 0);
  EXPECT_EQ(call(Call::is_terminal, {terminal}), 1);
  EXPECT_EQ(call(Call::write, {99, kBuffer, 2}), 2);
  EXPECT_EQ(call(Call::last_error), EBADF);
  EXPECT_EQ(environment_.captured(), "hellohello");
}

TEST_F(HostTest, ADeniedAccessLeavesNoTraceOutside) {
  put_text(kBuffer, {"public secret\0", 14});
  secret_ = {kBuffer + 7, kBuffer + 13};
  EXPECT_EQ(call(Call::write, {1, kBuffer, 8}), std::nullopt);
  EXPECT_EQ(call_with(Call::write_string, kBuffer), std::nullopt);
  put_block({64, 1, kBuffer, 8});
  EXPECT_FALSE(commit(kToHost, 8, kBlock));
  EXPECT_EQ(call(Call::write, {1, kBuffer, 7}), 0);
  secret_ = {kBlock + 8, kBlock + 16};
  EXPECT_EQ(call(Call::exit, {Semihosting::kApplicationExit, 3}), std::nullopt);
  EXPECT_EQ(environment_.captured(), "public ");
  EXPECT_EQ(environment_.exit_code(), std::nullopt);
}

TEST_F(HostTest, AnAbsurdLengthMakesAShortTransfer) {
  constexpr i64 kLength = i64{1} << 60;
  EXPECT_EQ(call(Call::write, {1, kBuffer, kLength}), kLength - kMaxHostTransfer);
  EXPECT_EQ(call(Call::read, {0, kBuffer, kLength}), kLength);
  EXPECT_EQ(call(Call::open, {kBuffer, kModeRead, kLength}), -1);
}

TEST_F(HostTest, TheFeaturesFileOffersTheExtendedExit) {
  const u64 features = open(":semihosting-features", kModeRead);
  EXPECT_EQ(call(Call::file_length, {features}), 5);
  EXPECT_EQ(call(Call::read, {features, kBuffer, 4}), 0);
  EXPECT_EQ(call(Call::read, {features, kBuffer + 4, 4}), 3);
  EXPECT_EQ(text_at(kBuffer, 5), "SHFB\x03");
  EXPECT_EQ(call(Call::close, {features}), 0);
  EXPECT_EQ(call(Call::close, {features}), -1);
  call(Call::exit_extended, {Semihosting::kApplicationExit, 42});
  EXPECT_EQ(environment_.exit_code(), 42);
  call(Call::exit, {0x20023, 0});
  EXPECT_EQ(environment_.exit_code(), 1);
}

TEST_F(HostTest, GivesTheCommandLineAndInputByTheLine) {
  std::string typed = "ab\ncde";
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> input(
      fmemopen(typed.data(), typed.size(), "r"), std::fclose);
  environment_ = RealEnvironment({nullptr, input.get(), "-n 3", std::nullopt});
  EXPECT_EQ(call(Call::command_line, {kBuffer, 4}), -1);
  EXPECT_EQ(call(Call::command_line, {kBuffer, 5}), 0);
  EXPECT_EQ(text_at(kBuffer, memory_.load(kBlock + 8, 8)), "-n 3");
  EXPECT_EQ(call(Call::read, {0, kBuffer, 10}), 7);
  EXPECT_EQ(text_at(kBuffer, 3), "ab\n");
  EXPECT_EQ(call(Call::read_char), 'c');
  commit(kToHost, 8, u64{0x0100} << 48);
  EXPECT_EQ(memory_.load(kFromHost, 8), u64{0x0100} << 48 | 0x100 | 'd');
  EXPECT_EQ(call(Call::read_char), 'e');
  EXPECT_EQ(call(Call::read_char), -1);
}

TEST_F(HostTest, WithoutAFolderThereAreNoFilesAndThereAreNeverCommands) {
  const TemporaryFolder folder;
  const std::string path = folder / "new";
  EXPECT_EQ(open(path, kModeWrite), ~u64{0});
  EXPECT_EQ(call(Call::last_error), EACCES);
  const std::string command = "touch " + path;
  put_text(kBuffer, command);
  EXPECT_EQ(call(Call::system, {kBuffer, command.size()}), -1);
  EXPECT_FALSE(std::filesystem::exists(path));
  EXPECT_THROW(RealEnvironment({nullptr, nullptr, "", path}), InputError);
}

TEST_F(HostTest, FilesInTheGrantedFolderWork) {
  const TemporaryFolder folder;
  environment_ = RealEnvironment(granting(folder / "granted"));
  std::filesystem::create_directory(folder / "granted/sub");
  for (const u64 mode : {kModeWrite, kModeAppend}) {
    const u64 file = open("sub/a", mode);
    put_text(kBuffer, "xyz");
    EXPECT_EQ(call(Call::write, {file, kBuffer, 3}), 0);
    EXPECT_EQ(call(Call::close, {file}), 0);
  }
  EXPECT_EQ(rename("./sub/a", "b"), 0);
  EXPECT_EQ(read_file(folder / "granted/b", 100), "xyzxyz");

  const u64 file = open("b", kModeRead);
  EXPECT_EQ(call(Call::file_length, {file}), 6);
  EXPECT_EQ(call(Call::seek, {file, 2}), 0);
  EXPECT_EQ(call(Call::read, {file, 2 * kBuffer, 10}), 6);
  EXPECT_EQ(text_at(2 * kBuffer, 4), "zxyz");
  EXPECT_EQ(call(Call::remove, {kBuffer, 1}), 0);
  EXPECT_EQ(open("b", kModeRead), ~u64{0});
  EXPECT_EQ(call(Call::last_error), ENOENT);
}

TEST_F(HostTest, NoPathLeadsOutOfTheGrantedFolder) {
  const TemporaryFolder folder;
  environment_ = RealEnvironment(granting(folder / "granted"));
  write_file(folder / "outside", "kept");
  write_file(folder / "granted/inside", "mine");
  std::filesystem::create_directory(folder / "granted/sub");
  std::filesystem::create_directory_symlink("..", folder / "granted/up");
  std::filesystem::create_symlink("../outside", folder / "granted/link");
  std::filesystem::create_symlink("../absent", folder / "granted/dangling");
  ASSERT_EQ(mkfifo((folder / "granted/fifo").c_str(), 0600), 0);

  for (const std::string& path : std::vector<std::string>{"../outside",
                                                          "sub/../../outside",
                                                          "up/outside",
                                                          "up/./outside",
                                                          folder / "outside",
                                                          {"..\0/outside", 11},
                                                          ""}) {
    EXPECT_EQ(open(path, kModeWrite), ~u64{0}) << path;
    EXPECT_EQ(call(Call::remove, {kBuffer, path.size()}), -1) << path;
    EXPECT_EQ(rename("inside", path), -1) << path;
    EXPECT_EQ(rename(path, "taken"), -1) << path;
  }
  for (const char* path : {"link", "link/", "dangling", "fifo", "sub", "up/"}) {
    EXPECT_EQ(open(path, kModeRead), ~u64{0}) << path;
    EXPECT_EQ(open(path, kModeWrite), ~u64{0}) << path;
  }
  EXPECT_EQ(read_file(folder / "outside", 100), "kept");
  EXPECT_FALSE(std::filesystem::exists(folder / "absent"));
}

TEST_F(HostTest, HtifTakesACommandWholeOrInHalvesInEitherOrder) {
  constexpr u64 kPutChar = 0x01010000;
  commit(kToHost, 8, kPutChar << 32 | 'a');
  commit(kToHost, 4, 'c');  // odd, so by itself it would be an exit
  commit();
  commit(kToHost + 4, 4, kPutChar);
  commit(kToHost + 4, 4, kPutChar);
  commit();
  commit(kToHost, 4, 'e');
  EXPECT_EQ(environment_.captured(), "ace");
  EXPECT_EQ(memory_.load(kToHost, 8), 0U);
  EXPECT_EQ(environment_.exit_code(), std::nullopt);
}

TEST_F(HostTest, HtifKeepsNothingOfHowItWasCleared) {
  const auto wait = [&](u32 instructions) {
    while (instructions-- > 0) commit();
  };
  const std::function<void()> clears[] = {
      [&] {
        for (u64 byte = 0; byte < 8; ++byte) commit(kToHost + byte, 1, 0);
      },
      [&] {
        for (u64 byte = 8; byte-- > 0;) commit(kToHost + byte, 1, 0);
      },
      [&] { commit(kToHost + 4, 4, 0), wait(Htif::kHighHalfPatience); },
      [&] { commit(kToHost, 4, 0), wait(Htif::kHighHalfPatience - 2); }};
  for (const auto& clear : clears) {
    clear();
    commit(kToHost, 4, 'a');
    wait(2);
    commit(kToHost + 4, 4, 0x01010000);
  }
  for (u64 byte = 0; byte < 8; ++byte) {
    commit(kToHost + byte, 1, 0x0101'0000'0000'0063 >> 8 * byte & 0xff);
    wait(10);
  }
  EXPECT_EQ(environment_.captured(), "aaaac");
  EXPECT_EQ(environment_.exit_code(), std::nullopt);
}

TEST_F(HostTest, HtifTakesALoneLowHalfAfterAWhile) {
  for (u32 i = 0; i < Htif::kHighHalfPatience; ++i) commit(kToHost, 4, 7 << 1 | 1);
  EXPECT_EQ(environment_.exit_code(), std::nullopt);
  commit();
  EXPECT_EQ(environment_.exit_code(), 7);
}

TEST_F(HostTest, HtifServesTheSyscallBlock) {
  put_text(kBuffer, "hello");
  put_block({64, 1, kBuffer, 5});
  commit(kToHost, 8, kBlock);
  EXPECT_EQ(environment_.captured(), "hello");
  EXPECT_EQ(memory_.load(kBlock, 8), 5U);
  EXPECT_EQ(memory_.load(kFromHost, 8), 1U);
  put_block({1024});
  commit(kToHost, 8, kBlock);
  EXPECT_EQ(memory_.load(kBlock, 8), -38ULL);
  put_block({93, 9});
  commit(kToHost, 8, kBlock);
  EXPECT_EQ(environment_.exit_code(), 9);
}

}  // namespace
}  // namespace pumpsim
