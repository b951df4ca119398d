"""Whether a visit of `session` is co-adaptive, and its steps if it is."""

from dataclasses import replace
from pathlib import Path

from bci_online.cli.coadaptive import PRESET, settings_for_refits
from bci_online.cli.visit_setup import VisitSetup
from bci_online.eeg.source_info import SourceInfo
from bci_online.session.workflows.coadaptive import CoadaptiveVisit, began_coadaptive
from bci_online.session.workflows.guided import GuidedSession


def choose_start(
    guide: GuidedSession, setup: VisitSetup, source: SourceInfo, *, may_ask: bool
) -> VisitSetup:
    """The setup, with the co-adaptive preset if the operator chooses that or chose it before."""
    if setup.settings.refit.enabled or not setup.leaves_start_open:
        return setup
    if guide.visit.parts() or guide.visit.model.exists() or guide.visit.prior.exists():
        return setup.on_top_of(PRESET) if began_coadaptive(guide.visit) else setup
    if not (may_ask and guide.screens.has_operator):
        return setup
    offered = setup.on_top_of(PRESET)
    return offered if _visit_of(guide, offered, source).offer() else setup


def coadaptive_visit(
    guide: GuidedSession,
    setup: VisitSetup,
    source: SourceInfo,
    model_file: Path | None,
    reuse: bool | None,
) -> CoadaptiveVisit | None:
    """The visit, if it is co-adaptive. One that has begun goes on as it began."""
    visit = _visit_of(guide, setup, source)
    if began_coadaptive(guide.visit):
        if model_file:
            guide.screens.say("Note: this session has its decoder already; --model is not used.")
        return visit
    if guide.visit.parts() or not setup.settings.refit.enabled:
        return None
    return replace(visit, first=visit.first_decoder(model_file, reuse))


def _visit_of(guide: GuidedSession, setup: VisitSetup, source: SourceInfo) -> CoadaptiveVisit:
    return CoadaptiveVisit(
        guide=guide,
        source=source,
        settings_for=lambda model: settings_for_refits(model, setup.plan.settings, ()),
        pool=setup.prior_file,
    )
