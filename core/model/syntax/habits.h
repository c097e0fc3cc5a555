#pragma once

#include <optional>

#include "core/model/syntax/cursor.h"
#include "core/model/syntax/tree.h"

// What people type out of habit from other tools and from papers. None of it is valid here. Each
// function throws an InputError that names the habit, with a mend where only one is plausible; a
// `refuse` function returns if the text shows no such habit.
namespace bilevel::syntax {

/// For the next token, which is of kind Invalid.
[[noreturn]] void failInvalid(const Cursor& cursor);

/// `[1 2 3]` or `[1 2; 3 4]`
void refuseListWithoutCommas(const Token& open);

/// `{1, 2}`, `(1, 2)` or `c(1, 2)`, where a value begins.
void refuseListInOtherBrackets(const Cursor& cursor);

/// `mod(x, 2)` or `F(x, y)`, where the cursor has just passed a name that is no function.
void refuseUnknownCall(const Cursor& cursor);

/// `first` is `name`, or the "np" of "np.arctan".
[[noreturn]] void failUnknownFunction(const Token& name, const Token& first);

/// Takes a name that a follower or an index declares out of the leader's variables, if it has no
/// bounds there that would be lost.
std::optional<Mend> removalFromLeader(const Block& leader, const Token& name);

/// `norm(e, 1)`, `norm(e, 2)` or `norm(e, inf)`, where the cursor has just passed "norm".
void refuseOrderOfNorm(const Cursor& cursor);

/// `w(1)`, where `name` is a list.
[[noreturn]] void failRoundIndex(const Token& name);

/// `(x, y)`, where the cursor has just passed the name in a `let`.
[[noreturn]] void failDefinedWithArguments(const Cursor& cursor);

/// `F(x, y) =` or `z =`, where an objective begins.
void refuseNamedObjective(const Cursor& cursor);

/// `intvar x`, `F(x, y) = …` or `y in argmin(…)`, where a constraint begins. `leader` is what has
/// been read of it so far.
void refuseForeignStatement(const Cursor& cursor, const Block& leader);

}  // namespace bilevel::syntax
