"""The user's formula in one form, whether it came as a function, an lmfit model or a string."""

import inspect
import traceback
from collections.abc import Callable, Collection, Mapping
from math import inf, isfinite
from numbers import Real
from typing import Any

import numpy as np

from ropedata.arrays import Vector
from ropedata.calibration.engine import Unknown
from ropedata.errors import FormulaError, suggest
from ropedata.site.expression import Expression

Columns = Mapping[str, Vector]


class Formula:
    """`unknowns` are the parameters to fit, which start at their `published` values.

    `variables` are the arguments that come from `columns`. `held` are parameters that lmfit's
    ``vary=False`` keeps at their value.
    """

    def __init__(
        self, formula: object, parameters: Mapping[str, Any], columns: Collection[str]
    ) -> None:
        if not isinstance(parameters, Mapping):
            raise FormulaError('give parameters as names and published values, as in {"k": 1.05}.')
        # An lmfit model is known by its methods, so that only the engine imports lmfit.
        if hasattr(formula, "make_params"):
            parameters = _with_hints(formula, parameters, columns)
            self.text, arguments, self._function = _from_model(formula, parameters)
        elif isinstance(formula, str):
            self.text, arguments, self._function = _from_text(formula)
        elif callable(formula):
            self.text, arguments, self._function = _from_function(formula, parameters)
        else:
            kind = type(formula).__name__
            raise FormulaError(
                f"a formula is a function, an lmfit.Model or a string, not a {kind}."
            )

        for name in parameters:
            if name not in arguments:
                raise FormulaError(f'the formula has no "{name}". {suggest(str(name), arguments)}')
        self.variables = [name for name in arguments if name in columns and name not in parameters]
        known = [*parameters, *columns]
        for name, needed in arguments.items():
            if needed and name not in known:
                raise FormulaError(
                    f'the formula\'s "{name}" is neither a column nor one of the parameters. '
                    f"{suggest(name, known)}"
                )
        self.held = {name: _published(name, given) for name, given in parameters.items()}
        free = {name: each for name, each in parameters.items() if getattr(each, "vary", True)}
        self.published = np.array([self.held.pop(name) for name in free])
        self.unknowns = [
            Unknown(
                name, abs(value) or 1.0, *((each.min, each.max) if hasattr(each, "vary") else ())
            )
            for (name, each), value in zip(free.items(), self.published.tolist(), strict=True)
        ]
        if not self.unknowns:
            raise FormulaError('name a parameter to calibrate, as in parameters={"k": 1.05}.')

    def __call__(self, columns: Columns, count: int, values: Vector) -> Vector:
        """The prediction for `count` rows. It is NaN where `values` are outside the domain."""
        # Copies, since a function may work in place.
        arguments: dict[str, Any] = {name: column.copy() for name, column in columns.items()}
        arguments |= zip([each.name for each in self.unknowns], values, strict=True)
        try:
            with np.errstate(all="ignore"):
                result = self._function(**arguments, **self.held)
        except Exception as error:
            is_trial = not np.array_equal(values, self.published)
            if is_trial and isinstance(error, ArithmeticError | ValueError | AssertionError):
                return np.full(count, np.nan)
            raise FormulaError(self._blame(error)) from error
        return self._as_prediction(result, count)

    def _as_prediction(self, result: object, count: int) -> Vector:
        numbers = np.asarray(result)
        if numbers.dtype.kind not in "fiub":
            kind = "None" if result is None else f"values of type {numbers.dtype}"
            raise FormulaError(f"the formula {self.text} returned {kind}. Return real numbers.")
        if numbers.shape not in ((), (count,)):
            raise FormulaError(
                f"the formula {self.text} returned the shape {numbers.shape} for {count} rows. "
                "Return one number for each row."
            )
        return np.full(count, numbers, dtype=np.float64)

    def _blame(self, error: Exception) -> str:
        frames = traceback.extract_tb(error.__traceback__)[1:]
        own = [f for f in frames if "site-packages" not in f.filename and f.filename != __file__]
        place = f" at {own[-1].filename}, line {own[-1].lineno}" if own else ""
        return (
            f"the formula {self.text} raised {type(error).__name__}{place}: {error}. "
            "Correct the function. It is given each column as a numpy array, and each parameter "
            "as a number."
        )


_Parts = tuple[str, dict[str, bool], Callable[..., object]]
"""A name to show, whether each argument is required, and a function of keyword arguments."""


def _from_text(text: str) -> _Parts:
    try:
        expression = Expression(text)
    except ValueError as error:
        raise FormulaError(f'formula "{text[:80]}": {error}') from None
    return text, dict.fromkeys(expression.names, True), lambda **values: expression(values)


def _from_function(function: Callable[..., object], parameters: Collection[str]) -> _Parts:
    arguments: dict[str, bool] = {}
    try:
        signature = inspect.signature(function)
    except ValueError:
        raise FormulaError(f"{function} has no named arguments. Wrap it in a function.") from None
    for name, argument in signature.parameters.items():
        if argument.kind is argument.VAR_KEYWORD:
            arguments |= dict.fromkeys(parameters, True)
        elif argument.kind is not argument.VAR_POSITIONAL:
            arguments[name] = argument.default is argument.empty
    title = getattr(function, "__name__", type(function).__name__).replace("<lambda>", "f")
    return f"{title}({', '.join(arguments)})", arguments, function


def _with_hints(model: Any, given: Mapping[str, Any], columns: Collection[str]) -> dict[str, Any]:
    """The parameters given, with the model's bounds. Its others are held at their defaults."""
    hinted, parameters = model.make_params(), {}
    for name, value in given.items():
        if isinstance(value, Real) and name in hinted:
            hint = hinted[name]
            if not hint.min <= value <= hint.max:
                raise FormulaError(f"{name} = {value} is outside the model's bounds for it.")
            hint.set(value=value, vary=hint.vary or bool(hint.expr))
            value = hint
        parameters[name] = value
    for name, hint in hinted.items():
        if name not in (*given, *columns) and not hint.expr and isfinite(hint.value):
            hint.vary = False
            parameters[name] = hint
    return parameters


def _from_model(model: Any, given: dict[str, Any]) -> _Parts:
    """Takes out of `given` the parameters that are tied to others, which lmfit works out."""
    state = model.make_params()
    for name in given:
        if name in state:
            state[name].set(min=-inf, max=inf, expr="")
        elif name not in model.independent_vars and hasattr(given[name], "vary"):
            state.add(name, 0.0)
    for name in [name for name, value in given.items() if _is_tied(value)]:
        state[name].set(expr=given.pop(name).expr)

    def evaluate(**arguments: Any) -> object:
        for name in given.keys() & state.keys():
            state[name].value = arguments.pop(name)
        return model.eval({key: state[key] for key in state if key not in arguments}, **arguments)

    defaults = {
        name
        for part in model.components
        for name, value in part.independent_vars_defvals.items()
        if value is not inspect.Parameter.empty
    }
    arguments = {name: name not in defaults for name in model.independent_vars}
    arguments |= {name: not (each.expr or isfinite(each.value)) for name, each in state.items()}
    tied = [name for name, each in state.items() if each.expr]
    return model.name, {name: arguments[name] for name in arguments if name not in tied}, evaluate


def _is_tied(value: object) -> bool:
    return bool(getattr(value, "expr", None))


def _published(name: str, given: Any) -> float:
    """`given` is a number or an `lmfit.Parameter`."""
    if _is_tied(given):
        raise FormulaError(f"{name} has an expr, which needs the formula to be an lmfit.Model.")
    value = given.value if hasattr(given, "vary") else given
    if not isinstance(value, Real) or not isfinite(value):
        raise FormulaError(f"the published value of {name} must be a finite number, not {value!r}.")
    return float(value)
