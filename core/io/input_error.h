#pragma once

#include <stdexcept>
#include <string>
#include <utility>

#include "core/io/source_span.h"

namespace bilevel {

/// Something wrong with what the user gave us. `what()` gives the cause and, if known, the mend.
class InputError : public std::runtime_error {
 public:
  explicit InputError(const std::string& message, SourceSpan span = {}, std::string file = {})
      : std::runtime_error(message), span_(span), file_(std::move(file)) {}

  [[nodiscard]] const SourceSpan& span() const { return span_; }
  /// The file that the span lies in, or empty for the text that was being read.
  [[nodiscard]] const std::string& file() const { return file_; }

 private:
  SourceSpan span_;
  std::string file_;
};

}  // namespace bilevel
