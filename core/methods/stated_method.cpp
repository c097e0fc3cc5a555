#include "core/methods/stated_method.h"

#include "core/io/input_error.h"
#include "core/methods/method.h"

namespace bilevel {

Settings statedSettings(const Problem& problem) {
  if (!problem.method) return {};
  const StatedMethod& stated = *problem.method;
  try {
    [[maybe_unused]] const Options checked(methodNamed(stated.name).options, stated.options);
  } catch (const InputError& error) {
    throw InputError(error.what(), stated.span);
  }
  return {.method = stated.name, .options = stated.options};
}

}  // namespace bilevel
