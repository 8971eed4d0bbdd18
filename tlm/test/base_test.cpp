#include <gmock/gmock.h>

#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/base/files.hpp"
#include "pumpsim/tlm/base/suggest.hpp"

namespace pumpsim {
namespace {

using namespace std::string_view_literals;
using testing::HasSubstr;
using testing::ThrowsMessage;

TEST(TextFiles, ReadTheSameHoweverTheyWereSaved) {
  for (const auto bytes : {"a b\nc\n"sv,
                           "\xEF\xBB\xBF"
                           "a b\r\nc\r\n"sv,
                           "a\xC2\xA0"
                           "b\rc\r"sv,
                           "\xFF\xFE"
                           "a\0 \0b\0\r\0\n\0c\0\n\0"sv,
                           "\xFE\xFF\0a\0 \0b\0\n\0c\0\n"sv}) {
    EXPECT_EQ(normalise_text(bytes, "x"), "a b\nc\n");
  }
}

TEST(TextFiles, BinaryDataIsRefusedByName) {
  EXPECT_THAT([] { normalise_text("a\0b"sv, "x.cfg"); },
              ThrowsMessage<InputError>(HasSubstr("x.cfg: is not text")));
}

TEST(Files, AnEndlessFileMeetsTheLimit) {
  EXPECT_THAT([] { read_file("/dev/zero", 100); },
              ThrowsMessage<InputError>(HasSubstr("over 100")));
}

TEST(Files, WritingReplacesTheWholeFile) {
  const std::string path = testing::TempDir() + "pumpsim_write_test";
  write_file(path, "a longer text");
  write_file(path, "short");
  EXPECT_EQ(read_file(path, 100), "short");
  EXPECT_THROW(write_file(path + ".missing/file", ""), InputError);
  std::filesystem::remove(path);
}

TEST(Suggestions, NameTheNearestOrNothing) {
  const std::vector<std::string> names = {"rules.l1.ways", "rules.keys"};
  EXPECT_EQ(did_you_mean("rules.key", names), "; did you mean 'rules.keys'?");
  EXPECT_EQ(did_you_mean("zebra", names), "");
}

}  // namespace
}  // namespace pumpsim
