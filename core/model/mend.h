#pragma once

#include <string>
#include <utility>

#include "core/model/input_error.h"

namespace bilevel {

/// An edit of the problem's text that removes the cause of an error.
struct Mend {
  SourceSpan span;
  std::string replacement;
  SourceSpan removed;       ///< a stretch further up that goes too, unless its line is 0
  std::string alternative;  ///< to `replacement`, where the text can be read in two ways
};

/// An error whose mend is certain enough for an editor to offer it.
class MendableError : public InputError {
 public:
  MendableError(const std::string& message, SourceSpan span, Mend mend)
      : InputError(message, span), mend_(std::move(mend)) {}

  [[nodiscard]] const Mend& mend() const { return mend_; }

 private:
  Mend mend_;
};

}  // namespace bilevel
