"""What the display says, in English and Japanese. Each exam adds its own words.

A row holds 21 Latin letters or 10 Japanese ones. The Japanese has had no native reader's check.
"""

from typing import Literal, TypeAlias

from evoka.exams import EXAMS

Language: TypeAlias = Literal["en", "ja"]

# Each of these fits one row.
LABELS = {
    "starting": ("Starting", "起動中"),
    "subject": ("Subject", "被験者"),
    "side": ("Side", "左右"),
    "site": ("Site", "刺激部位"),
    "left": ("left", "左"),
    "right": ("right", "右"),
    "daily": ("Daily:", "毎日"),
    "every_days": ("Every {count} days:", "{count}日ごと"),
    "done": ("OK", "済"),
    "calibration": ("Calibration", "校正"),
    "calibrate": ("Calibrate now", "校正する"),
    "use_last": ("Use the last one", "前回の校正を使う"),
    "electrodes": ("Electrodes", "電極の確認"),
    "stop_test": ("Testing STOP", "停止ボタンの確認"),
    "level": ("Test pulses", "試験刺激"),
    "no_pulse_yet": ("No pulse yet", "まだ刺激していません"),
    "get_ready": ("Get ready", "用意"),
    "stimuli": ("Stimulating", "刺激中"),
    "seconds_left": ("{seconds} s left", "残り{seconds}秒"),
    "rest_now": ("Rest now", "休んでください"),
    "once_more": ("Spoilt. Once more", "もう一度"),
    "will_repeat": ("{count} trials, {seconds} s", "{count}回、{seconds}秒です"),
    "analysing": ("Analysing", "解析中"),
    "result": ("Result", "結果"),
    "unreliable": ("unreliable", "信頼できず"),
    "no_value": ("no value", "値なし"),
    "decide": ("This result", "この結果を"),
    "keep": ("Keep and send", "保存して送る"),
    "repeat": ("Repeat; do not send", "送らずにやり直す"),
    "sent": ("Sent", "送信済み"),
    "waiting": ("Waiting", "送信待ち"),
    "fault": ("Stopped", "中止しました"),
    "shut_down": ("Shut down", "電源を切る"),
    "carry_on": ("Carry on", "続ける"),
    "hint_menu": ("NEXT moves, SELECT ok", "次へ:移動 決定:選ぶ"),
    "hint_more": ("NEXT: more", "次へ:続きを見る"),
    "hint_on": ("SELECT: go on", "決定:進む"),
    "hint_back": ("BACK: go back", "戻る:前の画面"),
    "hint_hold": ("Hold SELECT to start", "決定を長押しで開始"),
    "hint_holding": ("Keep holding", "押し続けてください"),
    "hint_pulse": ("Hold SELECT: 1 pulse", "決定長押し:1回刺激"),
    "hint_exam": ("NEXT: to the exam", "次へ:検査に進む"),
    "hint_stop": ("STOP ends it", "停止ボタンで中止"),
}
# Each of these fits three rows.
SENTENCES = {
    "recovering": ("Finishing an exam that was cut short.", "中断された検査を処理しています。"),
    "unplug_stimulator": ("Unplug the stimulator first.", "先に刺激装置を外してください。"),
    "press_stop": (
        "Press STOP now, to show that it works.",
        "動作確認のため\n停止ボタンを\n押してください。",
    ),
    "release_stop": (
        "STOP works. Now release it.",
        "確認できました。\n停止ボタンを\n戻してください。",
    ),
    "keep_still": ("Keep still.", "動かさないで\nください。"),
    "checking": ("Checking.", "確認しています。"),
    "all_on": ("All electrodes are in contact.", "すべての電極が付いています。"),
    "off": ("Refit: {names}", "付け直す: {names}"),
    "will_stimulate": ("{count} stimuli follow", "{count}回刺激します"),
    "will_record": ("It takes {seconds} s", "{seconds}秒かかります"),
    "please_wait": ("Please wait.", "お待ちください。"),
    "nothing": ("Nothing could be measured.", "測定できませんでした。"),
    "check_and_repeat": (
        "Check the sensors, and follow the cues.",
        "センサーを確かめ、\n合図に合わせて\nください。",
    ),
    "warnings": ("Warnings: {count}", "注意: {count}件"),
    "all_sent": ("The clinic has every result.", "結果はすべて届きました。"),
    "backlog": (
        "Saved. {count} to send once the network is there.",
        "保存しました。\n{count}件は接続後に\n送ります。",
    ),
    "unplug": ("Wait 30 s, then unplug the unit.", "30秒待ってから電源を抜いてください。"),
    "ended": ("The program is not running.", "プログラムは止まっています。"),
    "fault_stop": ("STOP was pressed.", "停止が押されました。"),
    "fault_stop_down": (
        "STOP is down. Release it, or check its wire.",
        "停止ボタンを戻すか、配線を確かめて\nください。",
    ),
    "fault_lead_off": ("An electrode is off:\n{names}", "電極が外れました:\n{names}"),
    "fault_disk": (
        "The disk is full. Call the clinic.",
        "空き容量がありません。担当者に連絡してください。",
    ),
    "fault_rate": (
        "The unit cannot keep up. Call the clinic.",
        "測定が追いつきません。担当者に連絡してください。",
    ),
    "fault_stall": ("The unit stalled. Try again.", "装置が止まりました。やり直してください。"),
    "fault_loop_back": (
        "A pulse was not seen. Check the trigger cable.",
        "刺激を確認できません。ケーブルを確かめてください。",
    ),
    "fault_calibration": (
        "The calibration failed. Keep still, and try again.",
        "校正できませんでした。動かさずにやり直してください。",
    ),
    "fault_set_up": (
        "It is not set up to stimulate safely. Call the clinic.",
        "設定が合わず刺激できません。担当者に連絡してください。",
    ),
    "fault_motion_sensor": (
        "The sensor is silent. Push in both ends of its cable.",
        "センサーのケーブルを両端とも差し直して\nください。",
    ),
    "fault_other": ("Something is wrong. Call the clinic.", "異常です。担当者に連絡してください。"),
}


def advice_key(exam: str, code: str) -> str:
    """Two exams may mean different things by one code."""
    return f"{exam} [{code}]"


for _exam in EXAMS.values():
    LABELS |= {_exam.name: _exam.words.name, **_exam.words.labels}
    SENTENCES |= _exam.words.sentences
    for _advice in _exam.words.advice:
        for _code in _advice.codes.split():
            SENTENCES[advice_key(_exam.name, _code)] = (_advice.english, _advice.japanese)
WORDS = LABELS | SENTENCES


def in_language(language: Language, phrase: tuple[str, str]) -> str:
    return phrase[language == "ja"]


def say(language: Language, key: str, **values: object) -> str:
    return in_language(language, WORDS[key]).format(**values)
