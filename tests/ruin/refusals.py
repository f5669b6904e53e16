"""Every public function that takes a model, and a way to call each."""

import inspect

import jax

import jaxrisk as jr

TAKE_A_MODEL = {
    name
    for name in jr.__all__
    if callable(function := getattr(jr, name))
    and (inspect.isfunction(function) or name == "SurplusExponent")
    and {"model", "source"} & set(inspect.signature(function).parameters)
}


def call_with(name, model):
    known = {"key": jax.random.key(0), "model": model, "source": model, "times": [1.0]}
    parameters = inspect.signature(getattr(jr, name)).parameters
    return getattr(jr, name)(
        **{key: known.get(key, 0.5) for key, one in parameters.items() if one.default is one.empty}
    )
