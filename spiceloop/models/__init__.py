"""Per model: the parameters, their first guess and ranges, and the card."""

from spiceloop.models.bsim4.model import BSIM4
from spiceloop.models.csm.model import CSM
from spiceloop.models.ekv.model import EKV
from spiceloop.models.model import Model
from spiceloop.models.psp.model import PSP

MODELS: dict[str, Model] = {model.name: model for model in (BSIM4, PSP, EKV, CSM)}
