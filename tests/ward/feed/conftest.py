import pytest


@pytest.fixture(params=[False, True], ids=["running", "restarted"])
def feed(request, live):
    """Sends messages an hour after noon, and tells who is in each bed, with the rates in her tracing."""

    def send(*messages):
        for written in messages:
            send.rig.send(written)
            if request.param:
                send.rig.restart()
        return {
            view.bed: (view.labour.patient.identifier, sorted(set(rates[rates > 0])))
            for view in send.rig.settle().beds
            for rates in [send.rig.ward.recording(view.labour.id).fhr]
        }

    send.rig = live()
    send.rig.clock.passed_s = 3600
    return send
