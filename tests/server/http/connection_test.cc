// The deadlines of a connection that are too long to wait for, on a socket whose clock is ours.
#include "fairstep/server/http/connection.h"

#include <utility>

#include "fairstep/server/store/memory_store.h"
#include "fairstep/tests/support/status.h"

namespace fairstep::server::http {
namespace {

using ::testing::HasSubstr;

class FakeSocket final : public Socket {
 public:
  void OnClose(Next closed) override { closed_ = std::move(closed); }
  void SetDeadline(std::chrono::seconds from_now, Next expired) override {
    left_ = from_now;
    expired_ = std::move(expired);
  }
  void ClearDeadline() override { expired_ = nullptr; }
  void Read(std::function<void(std::string_view)> received) override {
    received_ = std::move(received);
  }
  void Write(std::string /*bytes*/, Next written) override { written_ = std::move(written); }
  bool certified() override { return false; }
  void LimitSendBuffer() override {}
  void Finish() override {}
  void Close() override { std::exchange(closed_, nullptr)(); }

  // What the peer and the clock do.
  void Send(std::string_view bytes) { std::exchange(received_, nullptr)(bytes); }
  void TakeResponse() { std::exchange(written_, nullptr)(); }
  bool OpenAfter(int seconds) {
    left_ -= std::chrono::seconds(seconds);
    if (expired_ && left_.count() <= 0) std::exchange(expired_, nullptr)();
    return closed_ != nullptr;
  }

 private:
  std::chrono::seconds left_{};
  Next closed_;
  Next expired_;
  Next written_;
  std::function<void(std::string_view)> received_;
};

class Deadlines : public testing::Test {
 protected:
  Deadlines() { connections.Admit(socket); }

  // For a route that is answered on the calling thread.
  void Ask() {
    socket->Send("GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n");
    std::exchange(posted, nullptr)();
  }

  const std::unique_ptr<Store> store = NewMemoryStore();
  const std::unique_ptr<Service> service = test::Must(Service::Open(*store, {}));
  const Access access{};
  Metrics metrics;
  Router router{*service, metrics, Gate(access, {}, /*loopback=*/true)};
  std::function<void()> posted;
  Connections connections{router, metrics, [this](auto task) { posted = std::move(task); }};
  const std::shared_ptr<FakeSocket> socket = std::make_shared<FakeSocket>();
};

TEST_F(Deadlines, AResponseMustBeTakenWithin30Seconds) {
  Ask();
  EXPECT_TRUE(socket->OpenAfter(29));
  EXPECT_FALSE(socket->OpenAfter(1));
  EXPECT_TRUE(connections.ordinary.empty());
  EXPECT_THAT(metrics.Text(*service), HasSubstr(R"({reason="timeout"} 1)"));
}

TEST_F(Deadlines, AConnectionMayBeIdleFor75SecondsAfterEachRequest) {
  for (int i = 0; i < 2; ++i) {
    Ask();
    socket->TakeResponse();
    ASSERT_TRUE(socket->OpenAfter(74));
  }
  EXPECT_FALSE(socket->OpenAfter(1));
  EXPECT_THAT(metrics.Text(*service), HasSubstr(R"({reason="timeout"} 0)"));
}

}  // namespace
}  // namespace fairstep::server::http
