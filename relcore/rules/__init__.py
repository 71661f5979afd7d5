"""The rule engine: which rules reach which parts and lines, and what they do to them.

Other folders import from here. Each name is loaded when first used.
"""

from typing import TYPE_CHECKING

from relcore._lazy import lazy_exports

if TYPE_CHECKING:
    from relcore.rules._facts import Fact, declared_facts
    from relcore.rules._read import read_profile, read_rule
    from relcore.rules._requirements import Audit, RuleTally, Unchecked, Violation, audit
    from relcore.rules._review import review_rules
    from relcore.rules._rule import COMPARISONS, SELECTORS, CheckedRule, Profile, Rule
    from relcore.rules._scaling import Scaler
    from relcore.rules._subjects import Subject
    from relcore.rules._words import tests_in_words, when_in_words, written_in_words
else:
    __getattr__, __dir__ = lazy_exports(globals())

__all__ = [
    "COMPARISONS",
    "SELECTORS",
    "Audit",
    "CheckedRule",
    "Fact",
    "Profile",
    "Rule",
    "RuleTally",
    "Scaler",
    "Subject",
    "Unchecked",
    "Violation",
    "audit",
    "declared_facts",
    "read_profile",
    "read_rule",
    "review_rules",
    "tests_in_words",
    "when_in_words",
    "written_in_words",
]
