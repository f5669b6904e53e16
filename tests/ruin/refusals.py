"""Every public function that takes a model, and a way to call each."""

import inspect

import jax

import jaxrisk as jr

TAKE_A_MODEL = {
    name
    for name in jr.__all__
    if callable(function := getattr(jr, name))
    and (inspect.isfunction(function) or name == "SurplusExponent")
    and {"model", "source", "subject"} & set(inspect.signature(function).parameters)
}


def call_with(name, model):
    known = {"key": jax.random.key(0), "model": model, "source": model, "subject": model, "times": [1.0]}
    parameters = inspect.signature(getattr(jr, name)).parameters.values()
    needed = [one.name for one in parameters if one.default is one.empty and one.kind is not one.VAR_KEYWORD]
    return getattr(jr, name)(**{key: known.get(key, 0.5) for key in needed})
