"""The exports of phones, wearable sensors, hand trackers and OpenSim."""
