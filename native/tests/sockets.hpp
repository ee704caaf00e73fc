#pragma once

#include <gtest/gtest.h>
#include <sys/socket.h>

#include <array>

#include "support/errors.hpp"
#include "transport/socket.hpp"

namespace awr::testing {

using Pair = std::array<std::shared_ptr<Transport>, 2>;

/// Two ends of a connection, each served by its rank's socket thread.
inline Pair connected(std::shared_ptr<SocketThread> first = std::make_shared<SocketThread>(),
                      std::shared_ptr<SocketThread> second = std::make_shared<SocketThread>()) {
  std::array<int, 2> ends{};
  EXPECT_EQ(socketpair(AF_UNIX, SOCK_STREAM, 0, ends.data()), 0);
  return {std::make_shared<SocketTransport>(std::move(first), ends[0]),
          std::make_shared<SocketTransport>(std::move(second), ends[1])};
}

template <class Call> std::string peer_error_of(const Call& call) {
  try {
    call();
  } catch (const PeerError& error) {
    return error.what();
  }
  return "none";
}

} // namespace awr::testing
