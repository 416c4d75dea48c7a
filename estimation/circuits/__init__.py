"""Equivalent circuits: their elements, their notation and the named models."""

from estimation.circuits.circuit import Circuit
from estimation.circuits.models import MODELS, get_circuit, named_model
from estimation.circuits.tree import Element, Node, Parallel, Series
