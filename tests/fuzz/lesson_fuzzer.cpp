#include <cstdint>
#include <cstdlib>

#include "core/io/decoding.h"
#include "core/lesson/lesson.h"
#include "core/model/reader.h"

// Any bytes give a lesson with pages, or an error.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace bilevel;
  static const LessonVocabulary vocabulary{
      .layers = {"feasible", "induced", "iterates"},
      .panels = {"follower", "convergence"},
      .examples = {{"example", "param a = 1\nvar x\nmin x + y\nfollower y\nmin (y - a*x)^2\nend"}}};
  try {
    const std::string text = decodeText({reinterpret_cast<const char*>(data), size});
    if (readLesson(text, vocabulary).pages.empty()) std::abort();
  } catch (const InputError&) {
    return 0;
  }
  return 0;
}
