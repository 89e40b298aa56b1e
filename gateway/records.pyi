# Written from filespecs/ by `make golden`. Do not edit.

from datetime import date, time
from decimal import Decimal
from typing import Literal

from gateway.library.record_models import Record

class R101(Record):
    """MPAN and quantity (observed)."""

    record_type: Literal["101"] = "101"
    mpan_core: str
    measurement_quantity: str
    supplier_id: str | None = None

class R102(Record):
    """Clock day (observed)."""

    record_type: Literal["102"] = "102"
    settlement_date: date

class R103(Record):
    """Half hour (observed)."""

    record_type: Literal["103"] = "103"
    actual_estimated: str
    period_value: Decimal

class R25B(Record):
    """MPAN and quantity (observed)."""

    record_type: Literal["25B"] = "25B"
    mpan_core: str
    measurement_quantity: str
    supplier_id: str | None = None

class R26B(Record):
    """UTC day (observed)."""

    record_type: Literal["26B"] = "26B"
    settlement_date: date

class R27B(Record):
    """Half hour, with or without its number (observed)."""

    record_type: Literal["27B"] = "27B"
    period_number: int | None = None
    actual_estimated: str
    period_value: Decimal

class R66L(Record):
    """Half hour, with or without its number (observed)."""

    record_type: Literal["66L"] = "66L"
    period_number: int | None = None
    actual_estimated: str
    period_value: Decimal

class A00(Record):
    """Header (published)."""

    record_type: Literal["A00"] = "A00"
    organisation_id: int
    file_type: str
    creation_date: date
    creation_time: time
    generation_number: int

class ADDRS(Record):
    """Address (provisional)."""

    record_type: Literal["ADDRS"] = "ADDRS"
    address_type: str
    address_text: str | None = None
    address_line_1: str | None = None
    address_line_2: str | None = None
    address_line_3: str | None = None
    address_line_4: str | None = None
    address_line_5: str | None = None
    address_line_6: str | None = None
    address_line_7: str | None = None
    address_line_8: str | None = None
    postcode: str
    grid_x: int | None = None
    grid_y: int | None = None
    grid_z: int | None = None

class APPNT(Record):
    """Appointment (provisional)."""

    record_type: Literal["APPNT"] = "APPNT"
    qualifier: str | None = None
    date_from: date
    date_to: date | None = None
    time_from: str | None = None
    time_to: str | None = None

class ASSET(Record):
    """Asset (provisional)."""

    record_type: Literal["ASSET"] = "ASSET"
    data_update_code: str | None = None
    transaction_type: str
    asset_class: str
    product_id: str | None = None
    payment_method: str | None = None
    model: str | None = None
    manufacturer: str | None = None
    year_of_manufacture: int | None = None
    serial_number: str
    location_code: str | None = None
    location_notes: str | None = None
    asset_status: str | None = None

class B37(Record):
    """Supply point and meter (provisional)."""

    record_type: Literal["B37"] = "B37"
    meter_point_reference: int
    shipper_short_code: str
    supplier_short_code: str | None = None
    confirmation_effective_date: date
    supply_meter_point_class: int
    read_frequency: str
    supply_meter_point_aq: int
    supply_meter_point_soq: int | None = None
    end_user_category: str | None = None
    ldz_identifier: str
    exit_zone_identifier: str | None = None
    meter_serial_number: str | None = None
    number_of_dials_or_digits: int | None = None
    metric_imperial_indicator: str | None = None
    reading_factor: Decimal | None = None
    meter_reading_units: int | None = None
    meter_correction_factor: Decimal | None = None

class B44(Record):
    """Supply point, transporters and meter (provisional)."""

    record_type: Literal["B44"] = "B44"
    meter_point_reference: int
    shipper_short_code: str
    supplier_short_code: str | None = None
    confirmation_effective_date: date
    supply_meter_point_class: int
    supply_meter_point_aq: int
    ldz_identifier: str
    network_short_code: str | None = None
    igt_short_code: str | None = None
    meter_serial_number: str | None = None
    number_of_dials_or_digits: int | None = None
    metric_imperial_indicator: str | None = None
    reading_factor: Decimal | None = None
    meter_reading_units: int | None = None
    meter_correction_factor: Decimal | None = None

class C38(Record):
    """Change of class (provisional)."""

    record_type: Literal["C38"] = "C38"
    meter_point_reference: int
    shipper_reference: str | None = None
    effective_date: date
    elected_class: int
    elected_read_frequency: str | None = None
    elected_soq: int | None = None
    dmsp_short_code: str | None = None
    change_of_tenancy: str | None = None

class C39(Record):
    """Cancellation of a change of class (provisional)."""

    record_type: Literal["C39"] = "C39"
    meter_point_reference: int
    shipper_reference: str | None = None
    effective_date: date

class C41(Record):
    """AQ correction (provisional)."""

    record_type: Literal["C41"] = "C41"
    meter_point_reference: int
    shipper_reference: str | None = None
    aq_correction_reason: str
    requested_aq: int

class C42(Record):
    """Cancellation of an AQ correction (provisional)."""

    record_type: Literal["C42"] = "C42"
    meter_point_reference: int
    shipper_reference: str | None = None

class C43(Record):
    """AQ correction or cancellation accepted, with the terms on its date (provisional)."""

    record_type: Literal["C43"] = "C43"
    meter_point_reference: int
    shipper_reference: str | None = None
    request_type: str
    aq_correction_reason: str | None = None
    requested_aq: int | None = None
    effective_date: date
    supply_meter_point_aq: int
    supply_meter_point_soq: int | None = None
    end_user_category: str | None = None
    read_frequency: str | None = None
    class_1_threshold_crosser_count: int | None = None

class C44(Record):
    """AQ correction or cancellation rejected (provisional)."""

    record_type: Literal["C44"] = "C44"
    meter_point_reference: int
    shipper_reference: str | None = None
    request_type: str
    aq_correction_reason: str | None = None
    requested_aq: int | None = None
    rejection_description: str

class CONVE(Record):
    """Converter details (provisional)."""

    record_type: Literal["CONVE"] = "CONVE"
    data_update_code: str | None = None
    conversion_basis: str | None = None
    conversion_factor: Decimal | None = None

class E01(Record):
    """Format fault (provisional)."""

    record_type: Literal["E01"] = "E01"
    rejection_reason: str
    file_reference: str
    rejection_description: str

class E25(Record):
    """Meter and its model (provisional)."""

    record_type: Literal["E25"] = "E25"
    meter_point_reference: int
    ldz_identifier: str
    meter_serial_number: str | None = None
    number_of_dials_or_digits: int | None = None
    metric_imperial_indicator: str | None = None
    reading_factor: Decimal | None = None
    meter_reading_units: int | None = None
    meter_manufacturer: str | None = None
    meter_model: str | None = None
    meter_install_date: date | None = None

class G40(Record):
    """Supply point and factor (provisional)."""

    record_type: Literal["G40"] = "G40"
    meter_point_reference: int
    shipper_short_code: str
    supplier_short_code: str | None = None
    confirmation_effective_date: date
    supply_meter_point_class: int
    meter_serial_number: str | None = None
    number_of_dials_or_digits: int | None = None
    metric_imperial_indicator: str | None = None
    reading_factor: Decimal | None = None
    meter_reading_units: int | None = None

class GW1(Record):
    """Totals (provisional)."""

    record_type: Literal["GW1"] = "GW1"
    file_reference: str
    reads_received: int
    reads_accepted: int
    reads_rejected: int

class GW2(Record):
    """Day without a read (provisional)."""

    record_type: Literal["GW2"] = "GW2"
    meter_point_reference: int
    read_date: date

class GW3(Record):
    """Details held (provisional)."""

    record_type: Literal["GW3"] = "GW3"
    file_reference: str
    meter_point_reference: int
    actual_read_date: date
    rejection_reason: str
    supply_meter_point_class: int
    meter_serial_number: str | None = None
    number_of_dials_or_digits: int | None = None
    metric_imperial_indicator: str | None = None
    meter_reading_factor: Decimal | None = None
    meter_install_date: date | None = None
    corrector_serial_number: str | None = None
    number_of_dials_corrected: int | None = None

class GW4(Record):
    """Ratchet (provisional)."""

    record_type: Literal["GW4"] = "GW4"
    meter_point_reference: int
    gas_day: date
    previous_soq: int
    ratcheted_soq: int
    effective_date: date
    charge_indicator: str

class GW5(Record):
    """Change accepted, with the terms on its date (provisional)."""

    record_type: Literal["GW5"] = "GW5"
    meter_point_reference: int
    shipper_reference: str | None = None
    effective_date: date
    request_type: str
    supply_meter_point_class: int | None = None
    read_frequency: str | None = None
    supply_meter_point_soq: int | None = None
    supply_point_category: str | None = None

class GW6(Record):
    """Change rejected (provisional)."""

    record_type: Literal["GW6"] = "GW6"
    meter_point_reference: int
    shipper_reference: str | None = None
    effective_date: date
    request_type: str
    rejection_description: str

class GW7(Record):
    """Consumption adjustment (provisional)."""

    record_type: Literal["GW7"] = "GW7"
    meter_point_reference: int
    shipper_reference: str | None = None
    adjustment_reason: str
    start_read_date: date
    end_read_date: date
    corrected_volume: Decimal

class GW8(Record):
    """Adjustment accepted (provisional)."""

    record_type: Literal["GW8"] = "GW8"
    meter_point_reference: int
    shipper_reference: str | None = None
    adjustment_reason: str
    start_read_date: date
    end_read_date: date
    corrected_volume: Decimal
    meter_reading_factor: Decimal
    previous_energy: Decimal
    adjusted_energy: Decimal

class GW9(Record):
    """Adjustment rejected (provisional)."""

    record_type: Literal["GW9"] = "GW9"
    meter_point_reference: int
    shipper_reference: str | None = None
    adjustment_reason: str
    start_read_date: date
    end_read_date: date
    corrected_volume: Decimal
    rejection_description: str

class GWA(Record):
    """Must read wanted (provisional)."""

    record_type: Literal["GWA"] = "GWA"
    meter_point_reference: int
    due_date: date
    supply_meter_point_class: int
    meter_serial_number: str
    number_of_dials_or_digits: int
    corrector_serial_number: str | None = None

class GWB(Record):
    """Check read overdue (provisional)."""

    record_type: Literal["GWB"] = "GWB"
    meter_point_reference: int
    due_date: date
    supply_meter_point_class: int
    meter_serial_number: str
    number_of_dials_or_digits: int
    corrector_serial_number: str | None = None

class GWC(Record):
    """Nomination for a point, or for an LDZ's DMA points (provisional)."""

    record_type: Literal["GWC"] = "GWC"
    gas_day: date
    ldz_identifier: str | None = None
    meter_point_reference: int | None = None
    nominated_energy: int

class GWD(Record):
    """Nomination accepted (provisional)."""

    record_type: Literal["GWD"] = "GWD"
    gas_day: date
    ldz_identifier: str | None = None
    meter_point_reference: int | None = None
    nominated_energy: int

class GWE(Record):
    """Nomination rejected (provisional)."""

    record_type: Literal["GWE"] = "GWE"
    gas_day: date
    ldz_identifier: str | None = None
    meter_point_reference: int | None = None
    nominated_energy: int
    rejection_description: str

class GWF(Record):
    """A gas day in an LDZ and supply point category (provisional)."""

    record_type: Literal["GWF"] = "GWF"
    gas_day: date
    ldz_identifier: str
    supply_point_category: str
    balance_status: str
    energy: int
    unidentified_gas: int
    total_energy: int

class GWG(Record):
    """Totals, in values: one quantity in one half hour (provisional)."""

    record_type: Literal["GWG"] = "GWG"
    file_reference: str
    values_accepted: int
    values_not_used: int
    rejections: int

class GWH(Record):
    """A rejection, or with no code a warning (provisional)."""

    record_type: Literal["GWH"] = "GWH"
    line_number: int
    mpan_core: int | None = None
    rejection_reason: str | None = None
    rejection_description: str

class GWR(Record):
    """Restated history (provisional)."""

    record_type: Literal["GWR"] = "GWR"
    meter_point_reference: int
    restated_from_date: date
    restated_to_date: date | None = None
    restatement_reason: str
    changed_by: str
    energy_before: Decimal
    energy_after: Decimal
    ldz_identifier: str
    terms_date: date | None = None
    supply_meter_point_class: int | None = None
    supply_meter_point_aq: int | None = None
    supplier_short_code: str | None = None

class GWS(Record):
    """Restated transfer (provisional)."""

    record_type: Literal["GWS"] = "GWS"
    transfer_date: date
    transfer_side: str
    transfer_status: str
    transfer_read_date: date | None = None

class GWT(Record):
    """Restated meter or converter (provisional)."""

    record_type: Literal["GWT"] = "GWT"
    device_type: str
    meter_serial_number: str
    meter_install_date: date
    meter_removal_date: date | None = None
    number_of_dials_or_digits: int
    metric_imperial_indicator: str
    reading_factor: Decimal
    correction_factor: Decimal
    meter_manufacturer: str | None = None
    meter_model: str | None = None
    meter_asset_manager: str | None = None
    meter_asset_provider: str | None = None

class GWU(Record):
    """Restated read (provisional)."""

    record_type: Literal["GWU"] = "GWU"
    actual_read_date: date
    read_status: str
    read_sequence: int
    meter_sequence: int | None = None
    meter_reading: str
    meter_through_zeros_count: int
    read_type: str
    read_role: str
    meter_reading_source: str | None = None
    meter_read_verified: str
    received_date: date
    corrector_sequence: int | None = None
    corrector_status: str | None = None
    corrector_corrected_reading: str | None = None
    corrector_uncorrected_reading: str | None = None
    corrector_through_zeros_count: int | None = None
    corrected_advance: int | None = None
    adjusted_advance: Decimal | None = None
    period_energy: Decimal | None = None

class GWV(Record):
    """Restated check read (provisional)."""

    record_type: Literal["GWV"] = "GWV"
    actual_read_date: date
    meter_sequence: int
    meter_reading: str
    received_date: date

class GWW(Record):
    """Withdrawal (provisional)."""

    record_type: Literal["GWW"] = "GWW"
    meter_point_reference: int
    shipper_reference: str | None = None
    effective_date: date

class GWX(Record):
    """Withdrawal accepted (provisional)."""

    record_type: Literal["GWX"] = "GWX"
    meter_point_reference: int
    shipper_reference: str | None = None
    confirmation_reference_number: int
    effective_date: date

class HEADR(Record):
    """Header (provisional; first 8 fields published)."""

    record_type: Literal["HEADR"] = "HEADR"
    file_type: str
    originator: str
    originator_role: str
    recipient: str
    recipient_role: str
    creation_date: date
    creation_time: time
    file_identifier: str
    file_usage: str
    record_count: int
    transaction_count: int

class K88(Record):
    """A charge: its rate in pence, and its amount in pounds (provisional)."""

    record_type: Literal["K88"] = "K88"
    invoice_number: str
    meter_point_reference: int
    ldz_identifier: str
    distribution_network: str
    charge_code: str
    charge_description: str
    start_date: date
    end_date: date
    quantity: Decimal
    rate: Decimal
    amount: Decimal
    meter_serial_number: str | None = None
    meter_model_reading_factor: Decimal | None = None
    convertor_reading_factor: Decimal | None = None
    meter_reading_units: int | None = None

class K92(Record):
    """A correction: its rate in pence, and its amount in pounds (provisional)."""

    record_type: Literal["K92"] = "K92"
    invoice_number: str
    meter_point_reference: int
    ldz_identifier: str
    distribution_network: str
    line_type: str
    charge_code: str
    charge_description: str
    start_date: date
    end_date: date
    quantity: Decimal
    rate: Decimal
    amount: Decimal
    meter_serial_number: str | None = None
    meter_model_reading_factor: Decimal | None = None
    convertor_reading_factor: Decimal | None = None
    meter_reading_units: int | None = None

class M03(Record):
    """Read for billing (observed)."""

    record_type: Literal["M03"] = "M03"
    shipper_reference: str | None = None
    send_reason_code: str
    actual_read_date: date
    meter_serial_number: str
    meter_point_reference: int
    prime_meter_point_reference: int | None = None
    billing_indicator: str | None = None
    read_sequence: int | None = None
    read_reason_code: str | None = None
    read_type: str
    meter_reading: str
    number_of_dials_or_digits: int
    corrector_uncorrected_reading: str | None = None
    number_of_dials_uncorrected: int | None = None
    corrector_corrected_reading: str | None = None
    number_of_dials_corrected: int | None = None
    override_volume: int | None = None
    override_volume_units: str | None = None
    override_reason: str | None = None
    bypass_status: str | None = None
    collar_status: str | None = None
    capped_status: str | None = None
    corrector_status: str | None = None
    note_code_1: str | None = None
    note_code_2: str | None = None
    note_code_3: str | None = None
    note_code_4: str | None = None
    note_code_5: str | None = None
    metric_imperial_indicator: str
    meter_correction_factor: Decimal
    corrector_correction_factor: Decimal | None = None
    reading_factor: Decimal
    meter_through_zeros_count: int | None = None
    corrector_through_zeros_count: int | None = None
    metering_set_reference_number: int | None = None
    confirmation_reference_number: int | None = None
    non_cyclic_tolerance: str | None = None
    meter_pulse_value: Decimal | None = None
    meter_manufacturer_org_id: int | None = None
    meter_location_description: str | None = None
    meter_location_code: int | None = None
    meter_model: str | None = None
    corrector_serial_number: str | None = None
    meter_mechanism: str | None = None
    corrected_reading_units: int | None = None

class M79(Record):
    """Connection (provisional)."""

    record_type: Literal["M79"] = "M79"
    meter_point_reference: int
    transaction_reference: str
    activity_date: date
    new_meter_serial_number: str
    new_meter_manufacturer: str | None = None
    new_meter_model: str | None = None
    new_meter_dials: int
    new_meter_units: str
    new_meter_reading_factor: Decimal
    new_meter_reading: str
    meter_asset_manager: str | None = None
    meter_asset_provider: str | None = None
    post_activity_converter_serial_number: str | None = None
    post_activity_converter_dials: int | None = None
    post_activity_converter_units: str | None = None
    post_activity_converter_reading_factor: Decimal | None = None
    post_activity_converter_correction_factor: Decimal | None = None
    post_activity_converter_reading: str | None = None

class M80(Record):
    """Disconnection (provisional)."""

    record_type: Literal["M80"] = "M80"
    meter_point_reference: int
    transaction_reference: str
    activity_date: date
    old_meter_serial_number: str
    old_meter_reading: str
    old_meter_round_the_clock_count: str | None = None
    old_converter_serial_number: str | None = None
    old_converter_reading: str | None = None
    old_converter_round_the_clock_count: str | None = None
    new_meter_reading_factor: Decimal | None = None
    post_activity_converter_serial_number: str | None = None
    post_activity_converter_reading_factor: Decimal | None = None

class M81(Record):
    """Disconnection and connection: an exchange (provisional)."""

    record_type: Literal["M81"] = "M81"
    meter_point_reference: int
    transaction_reference: str
    activity_date: date
    old_meter_serial_number: str
    old_meter_reading: str
    old_meter_round_the_clock_count: str | None = None
    old_converter_serial_number: str | None = None
    old_converter_reading: str | None = None
    old_converter_round_the_clock_count: str | None = None
    new_meter_serial_number: str
    new_meter_manufacturer: str | None = None
    new_meter_model: str | None = None
    new_meter_dials: int
    new_meter_units: str
    new_meter_reading_factor: Decimal
    new_meter_reading: str
    meter_asset_manager: str | None = None
    meter_asset_provider: str | None = None
    post_activity_converter_serial_number: str | None = None
    post_activity_converter_dials: int | None = None
    post_activity_converter_units: str | None = None
    post_activity_converter_reading_factor: Decimal | None = None
    post_activity_converter_correction_factor: Decimal | None = None
    post_activity_converter_reading: str | None = None

class M82(Record):
    """Notice accepted: a meter is connected (provisional)."""

    record_type: Literal["M82"] = "M82"
    meter_point_reference: int
    transaction_reference: str
    activity_date: date
    meter_serial_number: str
    new_meter_reading_factor: Decimal
    meter_reading_units: int | None = None
    corrector_serial_number: str | None = None
    post_activity_converter_reading_factor: Decimal | None = None

class M83(Record):
    """Notice accepted: no meter is connected (provisional)."""

    record_type: Literal["M83"] = "M83"
    meter_point_reference: int
    transaction_reference: str
    activity_date: date
    new_meter_reading_factor: Decimal | None = None
    post_activity_converter_reading_factor: Decimal | None = None

class M84(Record):
    """Notice rejected (provisional)."""

    record_type: Literal["M84"] = "M84"
    meter_point_reference: int
    transaction_reference: str
    new_meter_reading_factor: Decimal | None = None
    post_activity_converter_reading_factor: Decimal | None = None
    rejection_description: str

class METER(Record):
    """Meter details (provisional)."""

    record_type: Literal["METER"] = "METER"
    data_update_code: str | None = None
    meter_type: str | None = None
    mechanism: str | None = None
    measuring_capacity: Decimal | None = None
    meter_usage: str | None = None
    collar_status: str | None = None
    inspection_date: date | None = None
    owner_role: str | None = None
    refurbished_date: date | None = None
    pulse_value: Decimal | None = None

class MKPRT(Record):
    """Market participant (provisional)."""

    record_type: Literal["MKPRT"] = "MKPRT"
    data_update_code: str | None = None
    role: str
    short_code: str

class MTPNT(Record):
    """Meter point (provisional)."""

    record_type: Literal["MTPNT"] = "MTPNT"
    data_update_code: str | None = None
    meter_point_reference: int
    meter_link_code: str | None = None
    meter_point_status: str | None = None
    location_code: str | None = None
    location_notes: str | None = None
    access_instructions: str | None = None
    conversion_factor: Decimal | None = None
    last_inspection_date: date | None = None
    metering_pressure: Decimal | None = None

class N90(Record):
    """Meter details (provisional)."""

    record_type: Literal["N90"] = "N90"
    meter_point_reference: int
    meter_serial_number: str | None = None
    number_of_dials_or_digits: int | None = None
    metric_imperial_indicator: str | None = None
    meter_reading_factor: Decimal | None = None
    meter_reading_units: int | None = None
    meter_correction_factor: Decimal | None = None
    meter_manufacturer: str | None = None
    meter_model: str | None = None
    meter_install_date: date | None = None
    meter_asset_manager: str | None = None
    meter_asset_provider: str | None = None
    corrector_serial_number: str | None = None
    number_of_dials_corrected: int | None = None
    convertor_reading_factor: Decimal | None = None
    corrector_correction_factor: Decimal | None = None

class READG(Record):
    """Reading (provisional)."""

    record_type: Literal["READG"] = "READG"
    reading_date: date
    round_the_clock_count: int | None = None
    reading_index: str

class REGST(Record):
    """Register (provisional)."""

    record_type: Literal["REGST"] = "REGST"
    data_update_code: str | None = None
    register_type: str
    number_of_digits: int
    units: str
    multiplication_factor: Decimal

class REJFL(Record):
    """File refused (provisional)."""

    record_type: Literal["REJFL"] = "REJFL"
    file_identifier: str
    creation_date: date
    creation_time: time

class REJRS(Record):
    """Rejection reason (provisional)."""

    record_type: Literal["REJRS"] = "REJRS"
    item: str | None = None
    rejection_code: str
    notes: str | None = None

class RESPN(Record):
    """File answered (provisional)."""

    record_type: Literal["RESPN"] = "RESPN"
    file_identifier: str
    creation_date: date
    creation_time: time

class S07(Record):
    """Confirmation accepted (provisional)."""

    record_type: Literal["S07"] = "S07"
    meter_point_reference: int
    shipper_reference: str | None = None
    confirmation_reference_number: int
    effective_date: date
    change_type: str
    elected_class: int
    elected_read_frequency: str | None = None
    elected_supplier: str
    elected_category: str
    supply_meter_point_class: int
    read_frequency: str
    supply_point_category: str
    supply_meter_point_aq: int
    supply_meter_point_soq: int | None = None
    end_user_category: str | None = None
    ldz_identifier: str
    exit_zone_identifier: str | None = None
    meter_reading_units: int | None = None

class S15(Record):
    """Transfer (provisional)."""

    record_type: Literal["S15"] = "S15"
    meter_point_reference: int
    transfer_date: date
    transfer_side: str
    confirmation_reference_number: int | None = None
    supplier_short_code: str | None = None
    supply_meter_point_class: int
    read_frequency: str
    supply_point_category: str
    supply_meter_point_aq: int
    supply_meter_point_soq: int | None = None
    end_user_category: str | None = None
    ldz_identifier: str
    exit_zone_identifier: str | None = None
    meter_reading_factor: Decimal | None = None

class S16(Record):
    """Confirmation or cancellation rejected (provisional)."""

    record_type: Literal["S16"] = "S16"
    meter_point_reference: int
    shipper_reference: str | None = None
    request_type: str
    effective_date: date | None = None
    rejection_description: str

class S34(Record):
    """Change of read frequency (provisional)."""

    record_type: Literal["S34"] = "S34"
    meter_point_reference: int
    shipper_reference: str | None = None
    effective_date: date
    elected_read_frequency: str
    change_of_tenancy: str | None = None

class S35(Record):
    """Cancellation of a change of read frequency (provisional)."""

    record_type: Literal["S35"] = "S35"
    meter_point_reference: int
    shipper_reference: str | None = None
    effective_date: date

class S36(Record):
    """Change of capacity (provisional)."""

    record_type: Literal["S36"] = "S36"
    meter_point_reference: int
    shipper_reference: str | None = None
    effective_date: date
    elected_soq: int

class S37(Record):
    """Cancellation of a change of capacity (provisional)."""

    record_type: Literal["S37"] = "S37"
    meter_point_reference: int
    shipper_reference: str | None = None
    effective_date: date

class S42(Record):
    """Confirmation (provisional)."""

    record_type: Literal["S42"] = "S42"
    meter_point_reference: int
    shipper_reference: str | None = None
    effective_date: date
    elected_class: int
    elected_read_frequency: str | None = None
    elected_supplier: str
    elected_soq: int | None = None
    dmsp_short_code: str | None = None

class S47(Record):
    """Enquiry (provisional)."""

    record_type: Literal["S47"] = "S47"
    meter_point_reference: int
    shipper_reference: str | None = None
    elected_class: int
    elected_read_frequency: str | None = None

class S59(Record):
    """Enquiry answered (provisional)."""

    record_type: Literal["S59"] = "S59"
    meter_point_reference: int
    shipper_reference: str | None = None
    elected_class: int
    elected_read_frequency: str | None = None
    supply_meter_point_class: int
    read_frequency: str
    supply_point_category: str
    supply_meter_point_aq: int
    supply_meter_point_soq: int | None = None
    end_user_category: str | None = None
    ldz_identifier: str
    exit_zone_identifier: str | None = None
    meter_reading_units: int | None = None

class S71(Record):
    """Refused file (provisional)."""

    record_type: Literal["S71"] = "S71"
    file_reference: str

class S72(Record):
    """Rejection reason (provisional)."""

    record_type: Literal["S72"] = "S72"
    rejection_reason: str

class S78(Record):
    """Enquiry rejected (provisional)."""

    record_type: Literal["S78"] = "S78"
    meter_point_reference: int
    shipper_reference: str | None = None
    rejection_description: str

class S91(Record):
    """AQ not calculated (provisional)."""

    record_type: Literal["S91"] = "S91"
    supply_meter_point_reference: int
    supply_point_confirmation_reference: int | None = None
    meter_serial_number: str
    reading_factor: Decimal
    meter_reading_units: int | None = None
    supply_meter_point_aq: int
    aq_calc_period_end: date
    reason_description: str

class T04(Record):
    """Revised AQ (observed)."""

    record_type: Literal["T04"] = "T04"
    supply_point_confirmation_reference: int | None = None
    nomination_shipper_ref: str | None = None
    ldz_identifier: str
    exit_zone_identifier: str | None = None
    end_user_category: str | None = None
    supply_meter_point_reference: int
    postcode_outcode: str | None = None
    postcode_incode: str | None = None
    meter_serial_number: str
    convertor_serial_number: str | None = None
    number_of_dials_or_digits: int
    meter_status: str | None = None
    correction_factor: Decimal
    imperial_meter_indicator: str
    reading_factor: Decimal
    meter_reading_units: int | None = None
    dre_present: str | None = None
    supply_meter_point_aq: int
    revised_supply_meter_point_aq: int
    revised_supply_meter_point_aq_effective_date: date
    aq_calc_period_start: date | None = None
    aq_calc_period_end: date | None = None
    start_reading: str | None = None
    end_reading: str | None = None
    round_the_clock: int | None = None
    number_of_exchanges: int | None = None
    percentage_aq_change: int
    confirmation_effective_date: date
    transporter_nomination_reference: int | None = None
    offer_number: int | None = None
    supply_meter_point_soq: int | None = None
    aq_correction_reason_code: str | None = None
    backstop_date: date | None = None
    formula_year_smp_aq: int
    formula_year_smp_soq: int | None = None
    formula_year_smp_aq_start_reading: str | None = None
    formula_year_smp_aq_end_reading: str | None = None
    formula_year_smp_aq_start_date: date | None = None
    class_1_threshold_crosser_count: int | None = None
    priority_consumer_count: int | None = None
    meter_read_batch_frequency: str | None = None
    mrf_type_code: str
    market_category: str | None = None
    euc_effective_date: date | None = None
    euc_change_reason_code: str | None = None
    euc_description: str | None = None
    supply_point_category: str
    formula_year_smp_aq_start_reading_date: date | None = None
    formula_year_smp_aq_end_reading_date: date | None = None

class T05(Record):
    """Cancellation of a confirmation (provisional)."""

    record_type: Literal["T05"] = "T05"
    meter_point_reference: int
    shipper_reference: str | None = None
    confirmation_reference_number: int

class T06(Record):
    """Confirmation cancelled (provisional)."""

    record_type: Literal["T06"] = "T06"
    meter_point_reference: int
    shipper_reference: str | None = None
    confirmation_reference_number: int
    effective_date: date

class T50(Record):
    """Winter consumption (provisional)."""

    record_type: Literal["T50"] = "T50"
    supply_meter_point_reference: int
    supply_point_confirmation_reference: int | None = None
    meter_serial_number: str
    reading_factor: Decimal
    meter_reading_units: int | None = None
    winter_start_date: date
    winter_end_date: date
    winter_consumption: int
    revised_supply_meter_point_aq: int
    end_user_category: str

class TRAIL(Record):
    """Trailer (provisional)."""

    record_type: Literal["TRAIL"] = "TRAIL"

class TRANS(Record):
    """Transaction (provisional; first 9 fields published)."""

    record_type: Literal["TRANS"] = "TRANS"
    transaction_reference: str
    transaction_comment: str | None = None
    contract_reference: str | None = None
    transaction_type: str
    transaction_reason: str | None = None
    internal_job_reference: str | None = None
    external_job_reference: str | None = None
    transaction_status: str | None = None
    status_reason: str | None = None
    market_sector: str | None = None
    notice_date: date | None = None
    registration_body: str | None = None
    registration_reference: str | None = None
    effective_from: date | None = None
    effective_to: date | None = None

class TROUT(Record):
    """Transaction outcome (provisional)."""

    record_type: Literal["TROUT"] = "TROUT"
    outcome: str
    meter_point_reference: int | None = None
    transaction_reference: str
    transaction_type: str

class U01(Record):
    """Meter read (provisional)."""

    record_type: Literal["U01"] = "U01"
    meter_point_reference: int
    actual_read_date: date
    meter_reading_source: str
    meter_reading_reason: str
    meter_serial_number: str
    meter_reading: str
    meter_round_the_clock_count: str | None = None
    meter_read_verified: str | None = None
    corrector_serial_number: str | None = None
    corrector_uncorrected_reading: str | None = None
    corrector_corrected_reading: str | None = None
    corrector_round_the_clock_count: str | None = None
    corrector_usable_ind: str | None = None
    corrector_read_verified: str | None = None

class U02(Record):
    """Rejected read (provisional)."""

    record_type: Literal["U02"] = "U02"
    meter_point_reference: int
    actual_read_date: date
    meter_reading_source: str
    meter_reading_reason: str
    meter_serial_number: str
    meter_reading: str
    meter_round_the_clock_count: str | None = None
    meter_read_verified: str | None = None
    corrector_serial_number: str | None = None
    corrector_uncorrected_reading: str | None = None
    corrector_corrected_reading: str | None = None
    corrector_round_the_clock_count: str | None = None
    corrector_usable_ind: str | None = None
    corrector_read_verified: str | None = None
    serial_number_match: str | None = None
    met_serial_number_transco: str | None = None
    met_serial_number_update: str | None = None
    prime_meter_point_reference: int | None = None
    billing_indicator: str | None = None
    rejected_energy_value: int | None = None

class U03(Record):
    """Opening read (provisional)."""

    record_type: Literal["U03"] = "U03"
    meter_point_reference: int
    transfer_date: date
    confirmation_reference_number: int | None = None
    actual_read_date: date
    read_type: str
    meter_reading_source: str | None = None
    meter_serial_number: str
    meter_reading: str
    meter_through_zeros_count: int | None = None
    meter_reading_factor: Decimal
    meter_reading_units: int | None = None
    corrector_serial_number: str | None = None
    corrector_corrected_reading: str | None = None
    corrector_through_zeros_count: int | None = None
    note_code_1: str | None = None

class U04(Record):
    """Closing read (provisional)."""

    record_type: Literal["U04"] = "U04"
    meter_point_reference: int
    transfer_date: date
    confirmation_reference_number: int | None = None
    actual_read_date: date
    read_type: str
    meter_reading_source: str | None = None
    meter_serial_number: str
    meter_reading: str
    meter_through_zeros_count: int | None = None
    meter_reading_factor: Decimal
    meter_reading_units: int | None = None
    corrector_serial_number: str | None = None
    corrector_corrected_reading: str | None = None
    corrector_through_zeros_count: int | None = None
    note_code_1: str | None = None

class U06(Record):
    """Meter and last read (provisional)."""

    record_type: Literal["U06"] = "U06"
    meter_point_reference: int
    transfer_date: date | None = None
    meter_serial_number: str | None = None
    number_of_dials_or_digits: int | None = None
    metric_imperial_indicator: str | None = None
    meter_reading_factor: Decimal | None = None
    meter_reading_units: int | None = None
    actual_read_date: date | None = None
    read_type: str | None = None
    meter_reading: str | None = None
    corrector_corrected_reading: str | None = None

class U10(Record):
    """Accepted read (provisional)."""

    record_type: Literal["U10"] = "U10"
    meter_point_reference: int
    actual_read_date: date
    meter_reading_source: str
    meter_reading_reason: str
    meter_serial_number: str
    meter_reading: str
    serial_number_match: str
    met_serial_number_transco: str | None = None
    met_serial_number_update: str | None = None

class U12(Record):
    """Daily meter read (provisional)."""

    record_type: Literal["U12"] = "U12"
    meter_point_reference: int
    actual_read_date: date
    meter_reading_source: str
    meter_reading_reason: str
    meter_serial_number: str
    meter_reading: str
    meter_round_the_clock_count: str | None = None
    meter_read_verified: str | None = None
    corrector_serial_number: str | None = None
    corrector_uncorrected_reading: str | None = None
    corrector_corrected_reading: str | None = None
    corrector_round_the_clock_count: str | None = None
    corrector_usable_ind: str | None = None
    corrector_read_verified: str | None = None

class U13(Record):
    """Meter with a batch of reads (provisional)."""

    record_type: Literal["U13"] = "U13"
    meter_point_reference: int
    meter_serial_number: str
    corrector_serial_number: str | None = None

class U14(Record):
    """Read in a batch (provisional)."""

    record_type: Literal["U14"] = "U14"
    actual_read_date: date
    meter_reading_source: str
    meter_reading_reason: str
    meter_reading: str
    meter_round_the_clock_count: str | None = None
    meter_read_verified: str | None = None
    corrector_uncorrected_reading: str | None = None
    corrector_corrected_reading: str | None = None
    corrector_round_the_clock_count: str | None = None
    corrector_usable_ind: str | None = None
    corrector_read_verified: str | None = None

class Z99(Record):
    """Trailer (provisional)."""

    record_type: Literal["Z99"] = "Z99"
    record_count: int

class ZHD(Record):
    """Header whose count includes itself and the trailer (provisional)."""

    record_type: Literal["ZHD"] = "ZHD"
    file_identifier: str | None = None
    file_type: str
    from_role: str | None = None
    from_participant: str | None = None
    to_role: str | None = None
    to_participant: str | None = None
    creation_timestamp: str
    sending_application: str | None = None
    receiving_application: str | None = None
    broadcast: str | None = None
    test_flag: str | None = None

class ZHV(Record):
    """Header (observed)."""

    record_type: Literal["ZHV"] = "ZHV"
    file_identifier: str
    file_type: str
    from_role: str | None = None
    from_participant: str | None = None
    to_role: str | None = None
    to_participant: str | None = None
    creation_timestamp: str
    sending_application: str | None = None
    receiving_application: str | None = None
    broadcast: str | None = None
    test_flag: str | None = None

class ZPT(Record):
    """Trailer (observed)."""

    record_type: Literal["ZPT"] = "ZPT"
    file_identifier: str | None = None
    record_count: int
    checksum: str | None = None
    flow_count: int | None = None
    completion_timestamp: str | None = None
