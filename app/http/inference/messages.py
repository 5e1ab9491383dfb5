"""The protocol's messages, as far as a model with one input and one output needs them."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field, NonNegativeInt, model_validator

INPUT, OUTPUT = "points", "log_density"
VERSION = "1"
"""A model's only version. A refit moves the name to another model."""

DTYPES = {"FP64": "<f8", "FP32": "<f4"}
_UNSUPPORTED = {"classification", "shared_memory_region"}


class TensorParameters(BaseModel):
    binary_data_size: NonNegativeInt | None = Field(None, description="Of an input, in bytes.")
    binary_data: bool | None = Field(None, description="Whether to send an output as bytes.")

    @model_validator(mode="before")
    @classmethod
    def _refuse_other_extensions(cls, given: Any) -> Any:
        if isinstance(given, dict) and (asked := _UNSUPPORTED & given.keys()):
            raise ValueError(f"{min(asked)} is not supported")
        return given


class Input(BaseModel):
    name: Literal["points"]
    datatype: Literal["FP64", "FP32", "BYTES"] = Field(
        description="`BYTES` is for a typed model: each value as text, and a gap as none."
    )
    shape: list[Annotated[int, Field(ge=0, lt=2**63)]] = Field(min_length=1, max_length=2)
    data: Any = Field(None, description="The values in row order, as a flat list or as rows.")
    parameters: TensorParameters | None = None


class RequestedOutput(BaseModel):
    name: Literal["log_density"]
    parameters: TensorParameters | None = None


class RequestParameters(BaseModel):
    binary_data_output: bool = False


class InferenceRequest(BaseModel):
    id: str | None = None
    inputs: list[Input] = Field(min_length=1, max_length=1)
    outputs: list[RequestedOutput] | None = Field(None, max_length=1)
    parameters: RequestParameters | None = None

    @property
    def wants_binary(self) -> bool:
        own = self.outputs[0].parameters if self.outputs else None
        if own and own.binary_data is not None:
            return own.binary_data
        return self.parameters is not None and self.parameters.binary_data_output


class TensorMetadata(BaseModel):
    name: str
    datatype: str = "FP64"
    shape: list[int] = Field(description="-1 stands for any number of rows.")


class Output(TensorMetadata):
    data: list[float | None] = Field(description="Null where the density is 0.")


class InferenceResponse(BaseModel):
    model_name: str
    model_version: str
    id: str | None = Field(None, description="The request's, if it had one.")
    outputs: list[Output]


class ModelMetadata(BaseModel):
    name: str
    versions: list[str] = [VERSION]
    platform: str = "cvde"
    inputs: list[TensorMetadata]
    outputs: list[TensorMetadata]


class ServerMetadata(BaseModel):
    name: str = "cvde"
    version: str
    extensions: list[str] = ["binary_tensor_data"]
