"""Each declaration agrees with its driver, its simulator and the other declarations."""

import inspect
import re
from contextlib import closing

import pytest

from schottkylab.instruments.models import MODELS, all_options
from schottkylab.sim import serve

every_model = pytest.mark.parametrize("model", MODELS.values(), ids=list(MODELS))


@every_model
def test_the_driver_is_the_declared_one_and_takes_each_option(model):
    with serve(model.name) as server, closing(model.load_driver()(server.address)) as driver:
        assert model.name == driver.MODEL
        assert [each for each in MODELS.values() if re.search(each.identity, driver.id)] == [model]
        for kind, configure in (("iv", "configure_iv"), ("cv", "configure")):
            if ability := model.ability(kind):
                taken = inspect.signature(getattr(ability.meter_of(driver), configure)).parameters
                assert {option.argument for option in model.options_for(kind).values()} <= {*taken, "system_mode"}


@every_model
@pytest.mark.parametrize("kind", ["iv", "cv"])
def test_models_that_share_a_key_mean_the_same_by_it(model, kind):
    def meaning(option):
        return option.argument, option.type, option.unit, option.is_list, option.is_wiring, option.kinds

    own = model.options_for(kind)
    assert [meaning(option) for option in own.values()] == [meaning(all_options(kind)[key]) for key in own]
