// A pipe that stays open. A reader that waited for more than it needs would hang these tests.
#include <fmt/core.h>
#include <unistd.h>

#include "fairstep/client/table/row_reader.h"
#include "fairstep/tests/support/status.h"
#include "reading.h"

namespace fairstep::table {
namespace {

class Pipe : public testing::Test {
 protected:
  void SetUp() override { ASSERT_EQ(pipe(ends_), 0); }
  void TearDown() override {
    close(ends_[0]);
    CloseWriter();
  }

  std::string Path() const { return fmt::format("/dev/fd/{}", ends_[0]); }
  void Send(std::string_view bytes) {
    ASSERT_EQ(write(ends_[1], bytes.data(), bytes.size()), bytes.size());
  }
  void CloseWriter() {
    if (ends_[1] >= 0) close(std::exchange(ends_[1], -1));
  }

  // Each piece must yield its rows before the next is sent.
  void ExpectPrompt(const std::string& first, const std::string& second) {
    Send(first);
    ObservationReader reader = test::Must(ObservationReader::Open(Path(), {}));
    EXPECT_FALSE(reader.rereadable());
    Batch batch;
    ASSERT_TRUE(test::Must(reader.Next(batch)));
    EXPECT_EQ(Shown(batch), "0.5 1 [a]\n");
    Send(second);
    ASSERT_TRUE(test::Must(reader.Next(batch)));
    EXPECT_EQ(Shown(batch), "0.75 0 [b]\n");
    CloseWriter();
    EXPECT_FALSE(test::Must(reader.Next(batch)));
  }

 private:
  int ends_[2] = {-1, -1};
};

TEST_F(Pipe, HalfARowWaitsAndWholeOnesDoNot) {
  ExpectPrompt("score,label,group\r\n0.5,1,a\r\n0.7", "5,0,b\r");
}

TEST_F(Pipe, JsonLinesArePrompt) {
  ExpectPrompt("{\"score\":0.5,\"label\":1,\"group\":\"a\"}\n{\"score\"",
               ":0.75,\"label\":0,\"group\":\"b\"}\n");
}

TEST_F(Pipe, GzipIsPrompt) {
  ExpectPrompt(Gzip("score,label,group\n0.5,1,a\n"), Gzip("0.75,0,b\n"));
}

TEST_F(Pipe, Utf16IsPromptEvenWhenSplitInsideACharacter) {
  const std::string bytes = Utf16(u"\ufeffscore,label,group\n0.5,1,a\n0.75,0,b\n", false);
  ExpectPrompt(bytes.substr(0, bytes.size() - 5), bytes.substr(bytes.size() - 5));
}

TEST_F(Pipe, GoodRowsComeBeforeTheErrorOfABadOne) {
  Send("score,label\n1,1\nx,0\n");
  ObservationReader reader = test::Must(ObservationReader::Open(Path(), {}));
  Batch batch;
  ASSERT_TRUE(test::Must(reader.Next(batch)));
  EXPECT_EQ(Shown(batch), "1 1\n");
  EXPECT_THAT(reader.Next(batch), test::Fails(absl::StatusCode::kInvalidArgument, "line 3"));
}

TEST_F(Pipe, GoodRowsComeBeforeTheErrorOfABrokenFormat) {
  Send("score,label\n1,1\n\"2,0\n");
  CloseWriter();
  ObservationReader reader = test::Must(ObservationReader::Open(Path(), {}));
  Batch batch;
  ASSERT_TRUE(test::Must(reader.Next(batch)));
  EXPECT_EQ(Shown(batch), "1 1\n");
  EXPECT_THAT(reader.Next(batch), test::Fails(absl::StatusCode::kInvalidArgument, "line 3 opens"));
}

TEST_F(Pipe, RowsInDoubtAreHeldBack) {
  Send("score,label\n1,1\n2,2\n");
  ObservationReader reader = test::Must(ObservationReader::Open(Path(), {}));
  Batch batch;
  EXPECT_THAT(reader.Next(batch), test::Fails(absl::StatusCode::kInvalidArgument, "--positive"));
}

TEST_F(Pipe, RowReaderTellsWhenItWouldWaitEvenAfterASkippedRow) {
  Send("id,score\na,1\nb,2\nc,high\n");
  RowReader reader = test::Must(RowReader::Open(Path(), {.skip_invalid = true}));
  int waits = 0;
  const auto on_idle = [&] {
    ++waits;
    CloseWriter();
    return absl::OkStatus();
  };
  Row row;
  for (const double score : {1, 2}) {
    ASSERT_TRUE(test::Must(reader.Next(row, on_idle)));
    EXPECT_EQ(row.score, score);
  }
  EXPECT_EQ(waits, 0);
  EXPECT_FALSE(test::Must(reader.Next(row, on_idle)));
  EXPECT_EQ(waits, 1);
}

}  // namespace
}  // namespace fairstep::table
