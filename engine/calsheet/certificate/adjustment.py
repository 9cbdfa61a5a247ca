"""Results before an adjustment, beside those after it (ISO/IEC 17025, 7.8.4.1 d)."""

from dataclasses import replace

from calsheet.language import Text
from calsheet.methods.report import Section
from calsheet.methods.result import Addendum, Result
from calsheet.reading import Job, Term
from calsheet.reading.blocks import Block
from calsheet.reading.vocabulary import BEFORE_ADJUSTMENT, DATA, EVALUATE


class JobBeforeAdjustment(Job):
    """The same job with the earlier points for its data, and nothing to evaluate."""

    def block(self, term: Term) -> Block | None:
        return None if term is EVALUATE else super().block(BEFORE_ADJUSTMENT if term is DATA else term)


def earlier(text: Text) -> Text:
    return Text("Before adjustment: {text}", text=text)


def with_earlier(result: Result, before: Result) -> Result:
    """The result, followed by the one before adjustment. Only the later one can reject the certificate."""
    findings = {"method": before.method, "rejected": before.rejected, **before.findings()}
    findings |= {key: found for addendum in before.addenda for key, found in addendum.findings.items()}
    lead = Text("The item was adjusted. The results in the sections above are those after the adjustment.")
    sections = [Section(earlier(section.title), section.items) for section in before.sections()]
    sections[0] = replace(sections[0], items=(lead, *sections[0].items))
    warnings = [earlier(warning) for warning in before.warnings if warning not in result.warnings]
    if before.rejected:
        warnings.append(earlier(Text("the model was rejected, so no values are stated for that state.")))
    return result.added(Addendum(tuple(sections), {"before_adjustment": findings})).warned(*warnings)
