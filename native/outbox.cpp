#include "outbox.hpp"

#include <utility>

namespace awr {

Outbox::Outbox(std::vector<Writer> writers) : writers_(std::move(writers)) {
  for (const Writer& writer : writers_) {
    values_.resize(values_.size() + writer.size());
  }
}

const std::vector<double>& Outbox::collect() {
  double* out = values_.data();
  for (const Writer& writer : writers_) {
    writer.pack(out);
    out += writer.size();
  }
  for (const Writer& writer : writers_) { // Only now: one buffer may feed several writers.
    writer.buffer().clear();
  }
  return values_;
}

std::optional<Field> Outbox::unwritten() const {
  for (const Writer& writer : writers_) {
    if (!writer.buffer().written() && writer.buffer().field().vertices > 0) {
      return writer.buffer().field();
    }
  }
  return std::nullopt;
}

} // namespace awr
